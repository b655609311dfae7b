"""The printed names of a study's tests and laws."""

from collections import Counter
from collections.abc import Callable, Container, Iterable, Mapping
from string import Formatter
from typing import Any

from crossval.power.alternatives.built_in import option_sets
from crossval.power.alternatives.presets import PRESETS
from crossval.power.alternatives.samplers import SAMPLERS
from crossval.power.grids import spelt
from crossval.power.labels import Labels
from crossval.power.report.content import Content
from crossval.power.words import Span, Words, in_a_row, words
from pymvn._for_crossval import METHODS, Method, format_spec, our_name, parse_spec

# Any other law is printed as its name, with spaces.
_LAWS = {
    "multivariate_t": "t({df})",
    "multivariate_cauchy": "multivariate Cauchy",
    "multivariate_laplace": "multivariate Laplace",
    "student_t": "independent t({df})",
    "chi_square": "chi-square({df})",
    "fisher_f": "F({df1}, {df2})",
    "beta": "beta({a}, {b})",
    "gamma": "gamma({shape})",
    "lognormal": "lognormal({sigma})",
    "weibull": "Weibull({shape})",
    "double_weibull": "double Weibull({shape})",
    "pareto": "Pareto({shape})",
    "cauchy": "Cauchy",
    "laplace": "Laplace",
    "gumbel": "Gumbel",
    "skew_normal": "skew-normal({alpha})",
    "skew_t": "skew-t({alpha}, {df})",
    "pearson_ii": "Pearson II({m})",
    "pearson_vii": "Pearson VII({m})",
    "t_copula": "t({df}) copula",
    "vale_maurelli": "Vale-Maurelli({skewness}, {kurtosis})",
    "song_ii": "Song and Zhao's II",
    "vexler_regression": "Vexler's regression",
    **{f"vexler_a{number}": f"Vexler's A{number}" for number in range(1, 8)},
    **{f"{name}_copula": f"{name.title()} copula" for name in ("clayton", "gumbel", "frank")},
}
# For titles that are too long for the head of a column.
_TESTS = {
    "mardia": "Mardia",
    "pc_mgf": "PC-MGF",
    "pc_jarque_bera": "PC Jarque-Bera",
    "pc_skewness": "PC skewness",
    "pc_kurtosis": "PC kurtosis",
    "t_representative_points": "t-representative points",
    "neyman_smooth": "Neyman smooth",
}
_PHRASES = {
    ("pvalue", "monte_carlo"): "Monte Carlo",
    ("normal_columns", "all_but_one"): "in one column",
    ("normal_columns", "half"): "in half of the columns",
}
_GREEK = ("alpha", "beta", "gamma", "epsilon", "theta", "rho", "sigma", "tau")


def value_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return spelt(value).removesuffix(".0").replace("-", "\u2212")


def option_name(option: str) -> Words:
    return words(Span(f"\\{option}", "math") if option in _GREEK else option.replace("_", " "))


def settings(options: Mapping[str, Any], laws: Container[str] = ()) -> Words:
    """`laws` are the options that name one."""

    def one(option: str, value: Any) -> Words:
        if (option, value) in _PHRASES:
            return words(_PHRASES[option, value])
        return words(option_name(option), " = ", _law(value) if option in laws else value_text(value))

    return in_a_row(map(one, options, options.values()), last=None)


def _with_options(name: Words, options: Mapping[str, Any], laws: Container[str] = ()) -> Words:
    if not options:
        return name
    if name[-1].text.endswith(")"):
        return words(name, ", ", settings(options, laws))
    return words(name, " (", settings(options, laws), ")")


def method_of(spec: str) -> Method | None:
    """None for the user's own test."""
    name = parse_spec(spec)[0].removeprefix("r:")
    return METHODS.get(name) or METHODS.get(our_name(name))


def _test(spec: str) -> Words:
    name, options = parse_spec(spec)
    title = _TESTS.get(method.name, method.title) if (method := method_of(spec)) else name.rpartition(":")[2]
    return _with_options(words(title, " in R" if name.startswith("r:") else ""), options)


def _law(spec: str) -> Words:
    name, options = parse_spec(spec)
    if name in PRESETS and name not in _LAWS:
        name, preset = parse_spec(PRESETS[name])
        options = preset | options
    form = _LAWS.get(name, name.rpartition(":")[2] if ":" in name else name.replace("_", " "))
    own = option_sets(name)[0].defaults if name in SAMPLERS else {}
    shown = {key: options.pop(key, own.get(key)) for _, key, _, _ in Formatter().parse(form) if key}
    printed = words(form.format(**{key: value_text(value) for key, value in shown.items()}))
    return _with_options(printed, options, SAMPLERS[name].column_laws if name in SAMPLERS else ())


def _named(specs: Iterable[str], labels: Labels, default: Callable[[str], Words]) -> dict[str, Words]:
    """Two that would look alike are printed as they were written, unless the user named them."""
    own = {spec: labels.find(spec) for spec in specs}
    names = {
        spec: _with_options(found[0].printed, found[1]) if found else default(spec)
        for spec, found in own.items()
    }
    times = Counter(names.values())
    return {spec: name if times[name] == 1 or own[spec] else words(spec) for spec, name in names.items()}


class Names:
    def __init__(self, results: Content) -> None:
        self._labels = Labels(results.study.get("labels", {}))
        groups = results.groups.group.unique() if len(results.groups) else ()
        self.tests = _named(results.sources, self._labels, _test)
        self.laws = _named([*results.power.alternative.unique(), *groups], self._labels, _law)
        self.laws.setdefault("normal", _named(["normal"], self._labels, _law)["normal"])

    def of_grid(self, kind: str, points: list[str]) -> Words:
        """What its points share, and the names of the options that vary."""
        name, first = parse_spec(points[0])
        others = [parse_spec(point)[1] for point in points]
        shared = {key: value if all(o[key] == value for o in others) else key for key, value in first.items()}
        spec = format_spec(name, shared)
        found = self._labels.find(spec)
        fixed = {key: value for key, value in (found[1] if found else shared).items() if value != key}
        if found:
            return _with_options(found[0].printed, fixed)
        if kind == "test":
            return _test(format_spec(name, fixed))
        in_form = {key: key for key in shared if f"{{{key}}}" in _LAWS.get(name, "")}
        return _law(format_spec(name, in_form | fixed))
