"""Checks against R, and power studies. The public interface is what `__all__` lists."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crossval.errors import CrossvalError, NotComparedWarning
from pymvn import __version__

if TYPE_CHECKING:
    from crossval.installation.doctor import doctor
    from crossval.installation.run import SetupReport, setup
    from crossval.papers.reproduction import Reproduction, reproduce
    from crossval.power.alternatives.kinds import alternatives, draw
    from crossval.power.estimate import StudyEstimate, estimate_study
    from crossval.power.results import StudyResults, load_results
    from crossval.power.run import run_shard, run_study
    from crossval.power.sample_size.result import SampleSizes
    from crossval.power.sample_size.run import sample_size
    from crossval.power.slurm import write_sbatch
    from crossval.testing import assert_matches_r, assert_matches_r_code, datasets
    from crossval.verification.outcome import Comparison
    from crossval.verification.recording import record
    from crossval.verification.report import Report
    from crossval.verification.run import verify
    from crossval.verification.search import SearchReport, search

# Loaded on first use, so that a study's workers and `crossval --help` start quickly.
_ON_DEMAND = {
    "papers.reproduction": ("Reproduction", "reproduce"),
    "power.alternatives.kinds": ("alternatives", "draw"),
    "power.results": ("StudyResults", "load_results"),
    "power.estimate": ("StudyEstimate", "estimate_study"),
    "power.run": ("run_shard", "run_study"),
    "power.slurm": ("write_sbatch",),
    "power.sample_size.result": ("SampleSizes",),
    "power.sample_size.run": ("sample_size",),
    "installation.doctor": ("doctor",),
    "installation.run": ("SetupReport", "setup"),
    "testing": ("assert_matches_r", "assert_matches_r_code", "datasets"),
    "verification.outcome": ("Comparison",),
    "verification.recording": ("record",),
    "verification.report": ("Report",),
    "verification.run": ("verify",),
    "verification.search": ("SearchReport", "search"),
}


# Hidden from type checkers, which would take any misspelt name for an attribute.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _ON_DEMAND.items():
            if name in names:
                return getattr(import_module(f"crossval.{module}"), name)
        raise AttributeError(f"module 'crossval' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)


__all__ = [
    "Comparison",
    "CrossvalError",
    "NotComparedWarning",
    "Report",
    "Reproduction",
    "SampleSizes",
    "SearchReport",
    "SetupReport",
    "StudyEstimate",
    "StudyResults",
    "__version__",
    "alternatives",
    "assert_matches_r",
    "assert_matches_r_code",
    "datasets",
    "doctor",
    "draw",
    "estimate_study",
    "load_results",
    "record",
    "reproduce",
    "run_shard",
    "run_study",
    "sample_size",
    "search",
    "setup",
    "verify",
    "write_sbatch",
]
