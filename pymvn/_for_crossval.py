"""All that crossval may take from pymvn beyond the public interface. It may change in any release."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pymvn._input.arrays import as_data
from pymvn._input.options import Count, Options, Positive, Probability, Within, checked, checked_rng
from pymvn._input.selection import selected
from pymvn._input.specs import format_spec, parse_spec
from pymvn._notes import joined, listed
from pymvn._output.figure_style import COLOURS, literal, panel_grid, rendered
from pymvn._output.html_page import Block, page
from pymvn._output.progress import Progress, aside, step
from pymvn._output.text import fitted_table, printable, spreadsheet_csv, terminal_width, text_table
from pymvn._shell import command_line, unsetting
from pymvn.engine.call import run as run_one
from pymvn.engine.entries import METHODS, Method, PValue
from pymvn.engine.entries.r_names import our_name
from pymvn.engine.entries.registry import PAPERS, Publication, normality_method
from pymvn.engine.null import Law, null_distribution, pooled
from pymvn.engine.null.ranking import law_of
from pymvn.engine.request import Request
from pymvn.engine.route import judge
from pymvn.engine.screening import check_ranks
from pymvn.engine.statistic import Evaluation, Sample, Scores, Stack, Tail
from pymvn.engine.statistic.evaluation import Side
from pymvn.errors import missing_extra, unknown_name
from pymvn.numerics import Array
from pymvn.numerics.resamples import fast_generator, reach
from pymvn.numerics.threads import one_thread

if TYPE_CHECKING:
    from pymvn._input.files import read_variables, read_whole
    from pymvn._input.files.whole import with_nan
    from pymvn._output import command_options
    from pymvn.assessment.cases import Cases
    from pymvn.assessment.columns import transforms
    from pymvn.assessment.columns.univariate import univariate_test
    from pymvn.assessment.outliers import mvn_rules
    from pymvn.assessment.outliers.calibrated import calibrated_outliers
    from pymvn.rcompat import packages
else:
    # These need pandas or typer, so they are loaded on first use.
    _MODULES = {
        "command_options": "_output",
        "mvn_rules": "assessment.outliers",
        "packages": "rcompat",
        "transforms": "assessment.columns",
    }
    _FUNCTIONS = {
        "Cases": "assessment.cases",
        "calibrated_outliers": "assessment.outliers.calibrated",
        "read_variables": "_input.files",
        "read_whole": "_input.files",
        "with_nan": "_input.files.whole",
        "univariate_test": "assessment.columns.univariate",
    }

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"pymvn.{_MODULES[name]}.{name}")
        if name in _FUNCTIONS:
            return getattr(import_module(f"pymvn.{_FUNCTIONS[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
