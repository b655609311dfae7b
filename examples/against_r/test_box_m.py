"""pingouin's Box's M against rstatix's."""

import pingouin

import crossval


def box_m(x):
    found = pingouin.box_m(x, dvs=list(x.columns[:4]), group="Species")
    return {"statistic": found["Chi2"], "parameter": found["df"], "p.value": found["pval"]}


def test_box_m():
    crossval.assert_matches_r_code(box_m, "rstatix::box_m(x[1:4], x$Species)", "iris", ignore=["method"])
