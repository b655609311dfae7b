"""The names that tests have in R, which serve wherever a test is named."""

import re

# Those of MVN's arguments, and of the functions in stats, nortest, energy, ddst, mvnTest, mnt and the like.
_IN_R = {
    "henze_zirkler": "hz hz.test hzTest test.HZ",
    "henze_wagner": "hw bhep test.BHEP",
    "doornik_hansen": "dh dh.test",
    "mardia": "mardiaTest mardia.test",
    "mardia_skewness": "MSkew test.MSkew",
    "mardia_kurtosis": "MKurt test.MKurt",
    "royston": "roystonTest royston.test",
    "energy": "mvnorm.e mvnorm.etest mvnorm.test test.SR",
    "generalized_shapiro_wilk": "mvShapiro.Test mvShapiroTest",
    "shapiro_wilk_farthest": "mshapiro.test",
    "neyman_smooth": "ddst.uniform.test",
    "smooth_normality": "ddst.norm.test ddst.normbounded.test",
    "smooth_exponential": "ddst.exp.test",
    "smooth_extreme_value": "ddst.evd.test ddst.extr.test",
    "smooth_k_sample": "ddst.ksample.test",
    "koziol_kurtosis": "KKurt test.KKurt",
    "mori_rohatgi_szekely": "MRSSkew test.MRSSkew",
    "malkovich_afifi_skewness": "MASkew test.MASkew",
    "malkovich_afifi_kurtosis": "MAKurt test.MAKurt",
    "henze_visagie": "HV test.HV",
    "henze_jimenez_gamero": "HJG test.HJG",
    "henze_jimenez_gamero_meintanis": "HJM test.HJM",
    "dorr_ebner_henze": "DEHT test.DEHT",
    "dorr_ebner_henze_double": "DEHU test.DEHU",
    "ebner_henze_strieder": "EHS test.EHS",
    "manzotti_quiroz": "MQ1 test.MQ1",
    "cox_small": "CS test.CS",
    "pudelko": "PU test.PU",
    "shapiro_wilk": "sw shapiro shapiro.test",
    "shapiro_francia": "sf sf.test",
    "anderson_darling": "ad ad.test",
    "cramer_von_mises": "cvm cvm.test",
    "lilliefors": "lillie lillie.test",
}
# mvnTest's AD.test is not nortest's ad.test, so these are told apart by their capitals.
_BY_CASE = {"AD.test": "radii_anderson_darling", "CM.test": "radii_cramer_von_mises", "R.test": "royston"}


def _plain(name: str) -> str:
    return re.sub(r"[-. ]", "_", name.lower())


_OURS = {_plain(name): ours for ours, names in _IN_R.items() for name in names.split()}


def our_name(name: str) -> str:
    """For `hz`, `MVN::hz` and `Henze-Zirkler` alike. It need not be that of any test."""
    bare = str(name).rpartition("::")[2]
    return _BY_CASE.get(bare) or _OURS.get(_plain(bare), _plain(bare))
