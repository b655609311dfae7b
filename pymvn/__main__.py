from pymvn.cli import main

main()
