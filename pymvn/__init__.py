"""Tests of multivariate normality, checked against R.

The public interface is what `__all__` lists, with the modules `datasets`, `errors`, `plots` and `rcompat`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pymvn import _startup  # noqa: F401 (it must come before numpy and scipy)
from pymvn.engine.batch import batch
from pymvn.engine.critical_values import critical_values
from pymvn.engine.entries.registry import catalog
from pymvn.engine.register import write_help as _write_help
from pymvn.errors import DataError, DataWarning, LevelWarning, PymvnWarning
from pymvn.methods.characteristic import (
    dorr_ebner_henze,
    dorr_ebner_henze_double,
    ebner_henze_strieder,
    henze_wagner,
    henze_zirkler,
)
from pymvn.methods.columnwise import doornik_hansen, lobato_velasco, lutkepohl
from pymvn.methods.components import (
    modified_jarque_bera,
    pc_jarque_bera,
    pc_kurtosis,
    pc_skewness,
    srivastava_jarque_bera,
    srivastava_kurtosis,
    srivastava_skewness,
)
from pymvn.methods.covariances import equal_covariances
from pymvn.methods.energy import energy
from pymvn.methods.harmonics import manzotti_quiroz
from pymvn.methods.inversion import inversion_density, inversion_density_estimate
from pymvn.methods.likelihood_projection import likelihood_projection
from pymvn.methods.mardia import (
    mardia,
    mardia_jarque_bera,
    mardia_kurtosis,
    mardia_kurtosis_corrected,
    mardia_skewness,
    mardia_skewness_corrected,
    normalized_kurtosis,
)
from pymvn.methods.mgf import henze_jimenez_gamero, henze_jimenez_gamero_meintanis, henze_visagie, pc_mgf
from pymvn.methods.moments import koziol_kurtosis, mori_rohatgi_szekely
from pymvn.methods.omnibus.combined import omnibus
from pymvn.methods.one_and_two.independence import (
    correlation_independence,
    einmahl_mckeague,
    hoeffding,
    vexler_tsai_hutson,
)
from pymvn.methods.one_and_two.intervals import bootstrap_intervals
from pymvn.methods.one_and_two.smooth import neyman_smooth, rank_independence
from pymvn.methods.one_and_two.smooth_fit import smooth_exponential, smooth_extreme_value, smooth_normality
from pymvn.methods.one_and_two.smooth_quantiles import smooth_normality_unbounded
from pymvn.methods.one_and_two.smooth_samples import smooth_k_sample
from pymvn.methods.pursuit import cox_small, malkovich_afifi_kurtosis, malkovich_afifi_skewness, pudelko
from pymvn.methods.radii import (
    dzhaparidze_nikulin,
    mcculloch,
    nikulin_rao_robson,
    radii_anderson_darling,
    radii_chi_square,
    radii_cramer_von_mises,
)
from pymvn.methods.ratings import underlying_normality
from pymvn.methods.shapiro_wilk import generalized_shapiro_wilk, royston, shapiro_wilk_farthest, zhou_shao
from pymvn.methods.t_points import t_representative_points
from pymvn.result import BatchResult, Result
from pymvn.version import __version__

_write_help()

if TYPE_CHECKING:
    from pymvn import datasets as datasets
    from pymvn import plots as plots
    from pymvn import rcompat as rcompat
    from pymvn._input.files import read_table
    from pymvn.assessment.findings import Finding
    from pymvn.assessment.result import Assessment
    from pymvn.assessment.run import assess
else:
    # Hidden from type checkers, which would take any misspelt name for an attribute.
    # These need pandas, which would double the time of `import pymvn`.
    _ON_DEMAND = {
        "assess": "assessment.run",
        "Assessment": "assessment.result",
        "Finding": "assessment.findings",
        "read_table": "_input.files",
    }

    def __getattr__(name: str) -> Any:
        if name in ("datasets", "plots", "rcompat"):
            return import_module(f"pymvn.{name}")
        if name in _ON_DEMAND:
            return getattr(import_module(f"pymvn.{_ON_DEMAND[name]}"), name)
        hint = ". MVN's mvn is pymvn.rcompat.mvn, and pymvn.assess is our own report" * (name == "mvn")
        raise AttributeError(f"module 'pymvn' has no attribute {name!r}{hint}")


def __dir__() -> list[str]:
    return [*__all__, "datasets", "plots", "rcompat"]


__all__ = [
    "Assessment",
    "BatchResult",
    "DataError",
    "DataWarning",
    "Finding",
    "LevelWarning",
    "PymvnWarning",
    "Result",
    "__version__",
    "assess",
    "batch",
    "bootstrap_intervals",
    "catalog",
    "correlation_independence",
    "cox_small",
    "critical_values",
    "doornik_hansen",
    "dorr_ebner_henze",
    "dorr_ebner_henze_double",
    "dzhaparidze_nikulin",
    "ebner_henze_strieder",
    "einmahl_mckeague",
    "energy",
    "equal_covariances",
    "generalized_shapiro_wilk",
    "henze_jimenez_gamero",
    "henze_jimenez_gamero_meintanis",
    "henze_visagie",
    "henze_wagner",
    "henze_zirkler",
    "hoeffding",
    "inversion_density",
    "inversion_density_estimate",
    "koziol_kurtosis",
    "likelihood_projection",
    "lobato_velasco",
    "lutkepohl",
    "malkovich_afifi_kurtosis",
    "malkovich_afifi_skewness",
    "manzotti_quiroz",
    "mardia",
    "mardia_jarque_bera",
    "mardia_kurtosis",
    "mardia_kurtosis_corrected",
    "mardia_skewness",
    "mardia_skewness_corrected",
    "mcculloch",
    "modified_jarque_bera",
    "mori_rohatgi_szekely",
    "neyman_smooth",
    "nikulin_rao_robson",
    "normalized_kurtosis",
    "omnibus",
    "pc_jarque_bera",
    "pc_kurtosis",
    "pc_mgf",
    "pc_skewness",
    "pudelko",
    "radii_anderson_darling",
    "radii_chi_square",
    "radii_cramer_von_mises",
    "rank_independence",
    "read_table",
    "royston",
    "shapiro_wilk_farthest",
    "smooth_exponential",
    "smooth_extreme_value",
    "smooth_k_sample",
    "smooth_normality",
    "smooth_normality_unbounded",
    "srivastava_jarque_bera",
    "srivastava_kurtosis",
    "srivastava_skewness",
    "t_representative_points",
    "underlying_normality",
    "vexler_tsai_hutson",
    "zhou_shao",
]
