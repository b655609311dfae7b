"""statsmodels' MANOVA against summary(manova()), on a table with missing cells."""

import pandas as pd
from statsmodels.multivariate.manova import MANOVA

import crossval

RESPONSES = "bill_length_mm", "bill_depth_mm", "body_mass_g"
STATISTICS = {"Pillai": "Pillai's trace", "Wilks": "Wilks' lambda", "Roy": "Roy's greatest root"}
COLUMNS = {"F Value": "approx F", "Num DF": "num Df", "Den DF": "den Df", "Pr > F": "Pr(>F)"}

IN_R = """
function(x, terms, test) {
  fit <- manova(reformulate(terms, "cbind(bill_length_mm, bill_depth_mm, body_mass_g)"), x)
  # R adds the terms one by one, and statsmodels tests each given the others. They agree on the last.
  summary(fit, test = test)$stats[length(terms), -1, drop = FALSE]
}
"""


def manova(x, terms, test):
    tables = MANOVA.from_formula(f"{' + '.join(RESPONSES)} ~ {' + '.join(terms)}", x).mv_test()
    row = tables[terms[-1]]["stat"].loc[STATISTICS[test]]
    return pd.DataFrame([row], index=terms[-1:]).rename(columns={"Value": test, **COLUMNS})


def test_manova():
    options = [
        {"terms": terms, "test": test} for terms in (["species"], ["species", "sex"]) for test in STATISTICS
    ]
    crossval.assert_matches_r_code(manova, IN_R, "penguins", options=options, factors=["species", "sex"])
