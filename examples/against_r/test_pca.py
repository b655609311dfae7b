"""scikit-learn's PCA against prcomp."""

import numpy as np
from sklearn.decomposition import PCA

import crossval


def pca(x):
    fit = PCA(svd_solver="full").fit(x)
    return {"sdev": np.sqrt(fit.explained_variance_), "rotation": fit.components_.T, "center": fit.mean_}


def test_pca():
    crossval.assert_matches_r_code(
        pca, "prcomp", ["USArrests", "large_n450"], up_to_sign=["rotation"], ignore=["scale", "x"]
    )
