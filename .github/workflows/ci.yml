name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    # R's packages change on their own.
    - cron: "17 4 * * 1"

permissions:
  contents: read

jobs:
  live-r:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - name: Libraries for rpy2 and for R's packages
        run: |
          sudo apt-get update
          sudo apt-get install --yes libgsl-dev libtirpc-dev libdeflate-dev libzstd-dev libnlopt-dev libcurl4-openssl-dev
          echo "LD_LIBRARY_PATH=$(R RHOME)/lib:$LD_LIBRARY_PATH" >> "$GITHUB_ENV"
      - name: Install all the reference packages
        run: Rscript r_scripts/install.R
      - run: bash .ci/run
      - name: Compare with live R only
        run: .venv/bin/crossval verify --require-live --format junit --out out/verify.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: verify
          path: out/verify.xml

  without-r:
    runs-on: ubuntu-latest
    env:
      CROSSVAL_NO_R: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: make test INSTALL_R=no
