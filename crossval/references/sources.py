"""Where a reference's answers come from: live R where it can, the recording where it cannot."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from crossval.errors import RUnavailableError
from crossval.r.recorded import Recording, Run
from crossval.r.session import Answer, Session, all_sessions
from crossval.references.definition import Reference, version_number


@dataclass(frozen=True)
class AnswerSource:
    """One series of a reference's packages: live, recorded, or both."""

    versions: Mapping[str, str]
    session: Session | None
    recorded: Run | None
    heard: dict[str, Answer] = field(default_factory=dict)
    """What live R has answered, by the digest of the input."""


class Sources:
    def __init__(self, *, live: bool = True) -> None:
        self.sessions: list[Session] = []
        self.why_no_r = None if live else "recorded answers were asked for"
        self.gaps: dict[str, str] = {}
        """Packages that were wanted but cannot run, with the reason."""
        self.broken: dict[str, str] = {}
        """Copies of wanted packages that do not load, even where another library has one that does."""
        self.unasked: set[str] = set()
        """Tests whose packages come on request, and were not asked for."""
        if live:
            try:
                self.sessions = all_sessions()
            except RUnavailableError as error:
                self.why_no_r = str(error)

    def look_for(self, packages: list[str]) -> None:
        """Those that a script loads. It is run all the same, since it may not need them."""
        for session in self.sessions[:1]:
            self.gaps |= {package: "not installed" for package in packages if not session.version(package)}

    def _why_not(self, session: Session, reference: Reference) -> tuple[str, str] | None:
        for package in reference.packages:
            version = session.version(package)
            if not version:
                return package, "not installed"
            if package == reference.packages[0] and version_number(version) < version_number(reference.since):
                return (
                    package,
                    f"version {version} is older than {reference.since}, which {reference.test} needs",
                )
            last = reference.until if package == reference.packages[0] else None
            if last and version_number(version)[:2] > version_number(last):
                return reference.test, f"it needs {package} {reference.since} to {last}, not {version}"
            if error := session.load_error(package):
                return package, f"installed, but does not load: {error}"
        return None

    def _note_broken(self, session: Session, package: str) -> None:
        folder = Path(session.library, package) if session.library else None
        if not (folder.exists() if folder else session.version(package)):
            return
        # R passes over a folder that is no installed package, and takes the next library's in silence.
        passed_over = folder is not None and not (folder / "Meta" / "package.rds").is_file()
        if error := "it is not an installed package" if passed_over else session.load_error(package):
            self.broken[f"{package} in {session.library}" if folder else package] = error

    def live(self, reference: Reference) -> dict[str, AnswerSource]:
        """By series. Another library counts only if it holds another version of a package."""
        found: dict[str, AnswerSource] = {}
        for session in self.sessions:
            for package in reference.packages if reference.test not in self.unasked else ():
                self._note_broken(session, package)
            versions = {package: session.version(package) for package in ("R", *reference.packages)}
            if all(versions.values()) and reference.series(versions) in found:
                continue
            if gap := self._why_not(session, reference):
                if session is self.sessions[0]:
                    first_gap = gap
            else:
                found[reference.series(versions)] = AnswerSource(versions, session, None)
        if self.sessions and not found and reference.test not in self.unasked:
            self.gaps.setdefault(*first_gap)
        return found

    def of(self, reference: Reference, recording: Recording) -> list[AnswerSource]:
        live = self.live(reference)
        runs = recording.runs.get(reference.key, {})
        current = {series: run for series, run in runs.items() if reference.means_the_same(run.fingerprint)}
        return [
            AnswerSource(source.versions, source.session, current.get(s)) for s, source in live.items()
        ] + [
            AnswerSource(run.versions, None, run)
            for s, run in sorted(current.items(), reverse=True)
            if s not in live
        ]
