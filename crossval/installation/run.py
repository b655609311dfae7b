"""`crossval.setup`: R, then rpy2, then the reference packages."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from filelock import FileLock, Timeout

from crossval.advice import lines, setup_command, to_mend
from crossval.errors import CrossvalError, RUnavailableError
from crossval.installation import system
from crossval.installation.bridge import install_rpy2, rpy2_error, rpy2_requirements
from crossval.installation.doctor import Diagnosis, r_finding, recorded_instead, surroundings
from crossval.installation.packages import get_packages
from crossval.installation.system import StepError, say
from crossval.installation.wanted import as_list, wanted_packages
from crossval.r.locate import R, crossval_home, find_r, launcher, own_r_mark, switched_off
from crossval.r.session import restart_sessions
from pymvn._for_crossval import printable, unsetting


@dataclass(frozen=True, repr=False)
class SetupReport:
    """`findings` has R, rpy2 and each package. After a dry run, `ok` means that it is there or can be had."""

    findings: list[Diagnosis]

    @property
    def ok(self) -> bool:
        return all(finding.ok for finding in self.findings)

    @property
    def exit_code(self) -> int:
        return 0 if self.ok else 2

    def __repr__(self) -> str:
        missing = ", ".join(finding.part for finding in self.findings if not finding.ok)
        return f"SetupReport({f'missing: {missing}' if missing else 'ok'})"


@contextmanager
def _alone() -> Iterator[None]:
    try:
        crossval_home().mkdir(parents=True, exist_ok=True)
        lock = FileLock(crossval_home() / "setup.lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            say("Waiting for another `crossval setup` to end.")
            lock.acquire()
    except OSError as error:
        raise CrossvalError(f"{error}; name a folder that you can write to in CROSSVAL_HOME") from None
    try:
        yield
    finally:
        lock.release()
        restart_sessions()


def _told(finding: Diagnosis) -> Diagnosis:
    say(printable(f"{finding.part}: {finding.state}"))
    if finding.fix:
        say(to_mend(finding.part, finding.fix))
    return finding


def _get_r(asked: list[str], *, own_r: bool, dry_run: bool) -> R | Diagnosis:
    """R, or what there is to say instead."""
    later = "the packages can be planned once it is there"
    try:
        if own_r:
            system.make_own_r(dry_run=dry_run)
            if not own_r_mark().exists():
                return Diagnosis("R", True, f"comes from conda-forge; {later}")
        elif launcher() is None and (apt := system.apt_words()):
            if dry_run:
                return Diagnosis("R", True, f"comes from apt, as {' '.join(system.debian_r())}; {later}")
            system.apt_install(apt, "R is missing", system.debian_r())
        return find_r()
    except (StepError, RUnavailableError) as error:
        fix = lines("Mend what the log names, and then run:", setup_command(*asked, "--own-r"))
        fix = fix if own_r else system.how_to_get_r(*asked)
        return Diagnosis("R", False, str(error), fix)


def _get_rpy2(r: R, asked: list[str], *, dry_run: bool, if_changed: bool) -> Diagnosis:
    if why := rpy2_error():
        if dry_run:
            return Diagnosis(
                "rpy2", True, f"{rpy2_requirements(r.version)[0]} must be installed, since {why}"
            )
        say(printable(f"rpy2 does not work yet: {why}."))
        try:
            install_rpy2(r, if_changed=if_changed)
        except StepError as error:
            fix = lines("Mend what the log names, and then run:", setup_command(*asked))
            return Diagnosis("rpy2", False, str(error), fix)
    return Diagnosis("rpy2", True, r.rpy2_version)


def setup(
    packages: str | Iterable[str] | None = None,
    *,
    tests: str | Iterable[str] | None = None,
    config: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    own_r: bool = False,
    quick: bool = False,
    if_changed: bool = False,
) -> SetupReport:
    """Get R, an rpy2 that suits it, and the reference packages, printing the plan first.

    Built packages are preferred: apt is used, and announced, where it needs no password, unless the
    environment has INSTALL_R=no. What is compiled goes into crossval's own library, never the user's.

    Parameters
    ----------
    packages : names, each perhaps with ``>=VERSION``
        By default, all that the references use. An empty list asks for R and rpy2 alone.
    tests : names of tests
        Get the packages that these are compared with.
    config : a references file or a study file
        Get the packages that it names, and those that its R scripts load.
    dry_run : bool
        Print the plan and change nothing.
    own_r : bool
        Make an R for crossval from conda-forge, with the micromamba, mamba or conda that is on the PATH.
    quick : bool
        Leave out any package that needs more than a minute or so of building.
    if_changed : bool
        Do not repeat a try that failed, unless the machine or the repository has changed since.
    """
    packages, tests = (None if given is None else as_list(given) for given in (packages, tests))
    wanted = wanted_packages(packages, tests, config)
    asked = [*(packages or ()), *(word for test in tests or () for word in ("--test", test))]
    asked += ["--no-packages"] * (not (wanted or asked)) if config is None else ["--config", str(config)]
    if switched_off():
        return SetupReport(
            [_told(Diagnosis("R", False, "switched off by CROSSVAL_NO_R", unsetting("CROSSVAL_NO_R")))]
        )
    restart_sessions()
    with nullcontext() if dry_run else _alone():
        r = _get_r(asked, own_r=own_r, dry_run=dry_run)
        if isinstance(r, Diagnosis):
            return SetupReport([_told(r)])
        findings = [_told(r_finding(r))]
        if not findings[0].ok:
            return SetupReport(findings)
        for fault in surroundings(r):
            _told(fault)
        # The plan comes before any build, rpy2's too.
        if wanted and not (dry_run or if_changed) and rpy2_error():
            get_packages(r, wanted, ["--dry-run", *["--quick"] * quick], asked)
        findings.append(_told(_get_rpy2(r, asked, dry_run=dry_run, if_changed=if_changed)))
        if wanted and not findings[-1].ok:
            say("Without rpy2 the R packages are of no use to crossval, so none is built.")
        elif wanted:
            chosen = {"--dry-run": dry_run, "--quick": quick, "--if-changed": if_changed}
            findings += get_packages(r, wanted, [flag for flag, on in chosen.items() if on], asked)
            if instead := recorded_instead(findings):
                say(instead)
    return SetupReport(findings)
