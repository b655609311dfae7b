"""The parts of `omnibus` on a sample, and what is said of them once their p-values are known."""

from pymvn.engine.statistic import Details, Evaluation, Evidence, Sample
from pymvn.methods.omnibus.departure import KINDS, departure, least_normal_column
from pymvn.methods.omnibus.parts import all_parts

# What each part is there to detect; the others see the overall shape.
_PARTS_OF_KIND = {
    "ceiling or floor": ("piled end",),
    "a few outliers": ("high kurtosis",),
    "clusters": ("bimodal direction", "bimodal column"),
    "common factor": ("first component", "leading components"),
    "one column": ("worst column", "worst residuals"),
    "skew": ("skewed direction", "all columns", "column skewness", "whitened skewness"),
    "heavy tails": ("mean radius", "mean deviation", "row lengths"),
    "light tails": ("low kurtosis", "flat columns", "flat whitened columns"),
    "dependence": ("curvature", "ranks", "angles"),
}
_KIND_OF_PART = {part: kind for kind, parts in _PARTS_OF_KIND.items() for part in parts}


def evaluate_omnibus(sample: Sample) -> Evaluation:
    parts = all_parts(sample)

    def explain(evidence: Evidence) -> Details:
        by_part = evidence.pvalues
        kinds = {name: _KIND_OF_PART.get(name, KINDS[-1]) for name in by_part}
        by_kind = {kind: min((by_part[x] for x in kinds if kinds[x] == kind), default=1.0) for kind in KINDS}
        pvalue, named, column = min(by_part.values()), None, None
        if pvalue <= evidence.level:
            named, column = departure(sample, evidence)
            by_kind[named] = pvalue
        if column is None:
            column = least_normal_column(sample, evidence.steps, evidence.recorded)
        return {
            "departure": named,
            "column": evidence.names[column],
            "adjusted_pvalues": dict(sorted(by_kind.items(), key=lambda item: (item[1], item[0] != named))),
            "parts": [
                {
                    "part": x.name,
                    "kind": kinds[x.name],
                    "statistic": x.values[0],
                    "adjusted_pvalue": by_part[x.name],
                }
                for x in parts
            ],
        }

    # There is no statistic yet: it is the sum of weight / p over the parts, which needs their null.
    return Evaluation(None, parts=parts, summed=True, explain=explain)
