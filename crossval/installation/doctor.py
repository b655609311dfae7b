"""What works on the R side, and the command that mends each gap."""

from dataclasses import dataclass

from crossval.advice import setup_command
from crossval.errors import RUnavailableError
from crossval.installation.bridge import rpy2_error
from crossval.installation.system import how_to_get_r
from crossval.installation.wanted import packages_of, usual_packages
from crossval.r.locate import R, crossval_home, find_r, stale_r_home, switched_off
from crossval.r.places import other_processor
from crossval.r.recorded import shipped
from crossval.r.session import Session, named_libraries, unchecked_sessions
from crossval.references.table import REFERENCES
from pymvn._for_crossval import joined, unsetting


@dataclass(frozen=True)
class Diagnosis:
    part: str
    ok: bool
    state: str
    fix: str = ""
    """Commands, one to a line, and sentences, which end in a full stop or a colon."""


def r_finding(r: R) -> Diagnosis:
    if why := other_processor(r.platform):
        return Diagnosis("R", False, f"{why} ({r.home})", "Install an R and a Python for the same processor.")
    return Diagnosis("R", True, f"{r.version} in {r.home}")


def surroundings(r: R) -> list[Diagnosis]:
    """Faults of the user's that crossval works round."""
    findings = []
    if stale := stale_r_home():
        findings.append(
            Diagnosis("R_HOME", False, f"there is no R in {stale}, so it is ignored", unsetting("R_HOME"))
        )
    if r.profile_problem:
        fix = "Mend that file. Until then, the libraries and repositories that it sets may be missed."
        findings.append(Diagnosis("R profile", False, r.profile_problem, fix))
    return findings


def _load_error(session: Session, name: str) -> str:
    try:
        return session.load_error(name)
    except RUnavailableError as error:
        return str(error)


def _package(name: str, sessions: list[Session]) -> Diagnosis:
    fix = setup_command()
    version = sessions[0].version(name)
    if not version:
        return Diagnosis(name, False, "not installed", fix)
    if error := _load_error(sessions[0], name):
        return Diagnosis(name, False, f"{version} does not load: {error}", fix)
    ours = sessions[0].location(name).is_relative_to(crossval_home().resolve())
    others = {each.version(name) for each in sessions[1:]} - {version, ""}
    return Diagnosis(name, True, ", also ".join([version + " (crossval's copy)" * ours, *sorted(others)]))


def _library(library: str, error: str) -> Diagnosis:
    if library in named_libraries():
        fix = "Install the package there again, or take the folder out of CROSSVAL_R_LIBS."
        return Diagnosis("CROSSVAL_R_LIBS", False, f"{library} {error}", fix)
    return Diagnosis(
        "other-versions", False, f"{library} {error}", "Install the package there again, or remove it."
    )


def doctor() -> list[Diagnosis]:
    """R, rpy2 and each reference package, in that order; then any fault in a library or a start-up file."""
    packages = usual_packages()

    def unknown(fix: str = "") -> list[Diagnosis]:
        # An R that rpy2 cannot reach may well have the packages.
        return [Diagnosis(name, False, "unknown until R and rpy2 work", fix) for name in packages]

    try:
        r = find_r()
    except RUnavailableError as error:
        waiting = Diagnosis("rpy2", False, "needs R", setup_command())
        return [Diagnosis("R", False, str(error), how_to_get_r()), waiting, *unknown(setup_command())]
    if not (found := r_finding(r)).ok:
        return [found, Diagnosis("rpy2", False, "needs R"), *unknown()]
    if why := "R is switched off by CROSSVAL_NO_R" if switched_off() else rpy2_error():
        fix = unsetting("CROSSVAL_NO_R") if switched_off() else setup_command()
        return [found, Diagnosis("rpy2", False, why, fix), *unknown(), *surroundings(r)]
    errors = {each: each.library_error() for each in unchecked_sessions()}
    sound = [each for each, error in errors.items() if not error]
    return [
        found,
        Diagnosis("rpy2", True, r.rpy2_version),
        *(_package(name, sound) for name in packages),
        *(_library(each.library or "", error) for each, error in errors.items() if error),
        *surroundings(r),
    ]


def recorded_instead(findings: list[Diagnosis]) -> str:
    """What `verify` does without the missing packages, if it has R's answers for any of them."""
    missing = [finding.part for finding in findings if not finding.ok]
    recorded = packages_of(each for each in REFERENCES if each.key in shipped().runs) if missing else []
    names = joined([name for name in missing if name in recorded])
    return (
        names
        and f"Until then, `crossval verify` uses R's recorded answers for {names}, on the built-in data."
    )
