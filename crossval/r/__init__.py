"""The only code that reaches R: the bridge, and the recorded answers."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, beside it in a checkout.
SCRIPTS = next(
    folder for folder in (_PACKAGE / "r_scripts", _PACKAGE.parent / "r_scripts") if folder.is_dir()
)
ISOLATION = SCRIPTS / "runtime" / "isolation.R"


PORTING = SCRIPTS / "porting"
