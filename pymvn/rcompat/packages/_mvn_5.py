"""`mvn` of MVN 5, whose releases differ in their defaults and in their robust fit."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from pymvn._input.options import Within, checked
from pymvn.rcompat import mvn_workflow
from pymvn.rcompat.arguments import RList, checks_names, match_arg, refuse
from pymvn.rcompat.mvn_functions import UNIVARIATE

Share = Annotated[float, Within(least=0.5, below=1)]


def mvn_of(version: str, test: str, univariate: str) -> Callable[..., RList]:
    def mvn(
        data: Any,
        subset: str | None = None,
        mvnTest: str | Sequence[str] = test,
        covariance: bool = True,
        tol: float = 1e-25,
        alpha: float = 0.5,
        scale: bool = False,
        desc: bool = True,
        transform: str = "none",
        R: int = 1000,
        univariateTest: str | Sequence[str] = univariate,
        univariatePlot: str = "none",
        multivariatePlot: str = "none",
        multivariateOutlierMethod: str = "none",
        bc: bool = False,
        bcType: str = "rounded",
        showOutliers: bool = False,
        showNewData: bool = False,
    ) -> RList:
        given = {name: value for name, value in locals().items() if name in mvn_workflow.OLD_NAMES}
        refuse("mvn", tol=tol)
        given["mvnTest"] = match_arg("mvnTest", mvnTest, ("mardia", "hz", "royston", "dh", "energy"))
        given["univariateTest"] = match_arg("univariateTest", univariateTest, list(UNIVARIATE))
        given["univariatePlot"] = match_arg(
            "univariatePlot", univariatePlot, ("none", *mvn_workflow.OLD_PLOTS)
        )
        # R uses `covariance` in two of its tests, and `scale` in none.
        given["covariance"] = covariance or given["mvnTest"] not in ("mardia", "hz")
        arguments = mvn_workflow.arguments(given | {"transform": transform})
        arguments.share = checked("alpha", alpha, Share) if version == "5.8" else None
        return mvn_workflow.run(data, subset, arguments)

    mvn.__doc__ = (
        f"""`MVN::mvn` of version {version}, whose default tests are "{test}" and "{univariate}". """
    )
    mvn.__module__, mvn.__qualname__ = f"{__package__}.MVN{version.replace('.', '')}", "mvn"
    return checks_names()(mvn)
