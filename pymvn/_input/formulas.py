"""Model formulas: the responses and the covariates that "y1 + y2 ~ group * age" names in a table.

formulaic parses the formula and expands its terms. It would hand their expressions to `eval`, so they are
checked against `FUNCTIONS` and worked out here instead: nothing in a formula is ever run as code.
"""

import ast
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from keyword import iskeyword
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pymvn._input import arrays
from pymvn._input.columns import choose_variables, why_not_numbers
from pymvn._input.selection import selected
from pymvn._notes import Note
from pymvn.errors import DataError, refusal, unknown_name
from pymvn.numerics import Array

_ELEMENTWISE: dict[str, Callable[[Array], Array]] = {
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "I": np.positive,
    "center": lambda x: x - np.nanmean(x),
    "scale": lambda x: (x - np.nanmean(x)) / np.nanstd(x, ddof=1),
}
_FACTORS = ("C", "factor")
# With the name of their second argument, and its least value.
_BASES = {"poly": ("degree", 1), "bs": ("df", 3)}
FUNCTIONS = (*_ELEMENTWISE, *_FACTORS, *_BASES)
_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_LONGEST, _HIGHEST_ORDER, _LARGEST_BASIS, _MOST_CODES = 10_000, 4, 50, 7


class Model(NamedTuple):
    responses: pd.DataFrame | None
    """None where the formula leaves them to the usual choice of columns, as "~ group" does."""
    covariates: Array
    """NaN in a row that lacks one. The intercept is implied."""
    sources: list[str]
    predictors: list[str]
    """The columns that the responses come from, and those that the covariates do."""
    notes: list[Note]


def _dotted(node: ast.AST) -> str | None:
    """Python reads R's names, such as Sepal.Length, as attributes."""
    if isinstance(node, ast.Attribute):
        return (stem := _dotted(node.value)) and f"{stem}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def _dummies(column: pd.Series) -> Array:
    codes, levels = pd.factorize(column)
    if len(levels) > 0.8 * len(column) or len(levels) * len(column) > 2e8:
        raise _refused(f"{column.name!r} has {len(levels)} levels in {len(column)} rows", str(column.name))
    return np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(max(len(levels), 1)))


def _basis(function: str, x: Array, size: int) -> Array:
    from formulaic.transforms import basis_spline

    seen, basis = ~np.isnan(x), np.full((len(x), size), np.nan)
    if len(np.unique(x[seen])) <= size:
        raise _refused(f"{function}(..., {size}) needs more than {size} different values")
    if function == "bs":
        basis[seen] = np.column_stack(list(basis_spline(x[seen], df=size).values()))
    else:
        unit = 2 * (x[seen] - x[seen].min()) / np.ptp(x[seen]) - 1
        basis[seen] = np.polynomial.legendre.legvander(unit, size)[:, 1:]
    return basis


class _Reader:
    def __init__(self, frame: pd.DataFrame, formula: str) -> None:
        self.frame, self.quoted = frame, dict[str, str]()
        text = re.sub(r"`([^`]*)`", self._alias, formula).replace("\n", " ")
        # R's spellings that Python would misread.
        self.text = re.sub(r"\bas\.factor\(", "factor(", text).replace("^", "**")

    def _alias(self, match: re.Match[str]) -> str:
        alias = f"_quoted_{len(self.quoted)}_"
        self.quoted[alias] = match[1]
        return alias

    def spelt(self, node: ast.AST) -> str:
        """As the user wrote it, but for the quotes."""
        return re.sub(r"_quoted_\d+_", lambda match: self.quoted.get(match[0], match[0]), ast.unparse(node))

    def terms(self, side: str) -> list[list[ast.expr]]:
        """Each term's factors."""
        from formulaic.errors import FormulaicError
        from formulaic.parser import DefaultFormulaParser

        parser = DefaultFormulaParser(include_intercept=False)
        try:
            tokens = [str(token) for token in parser.get_tokens(side)]
            if "|" in tokens or "." in tokens:
                raise _refused("name each covariate; '.' and '|' are not supported among them")
            orders = [after for before, after in pairwise(tokens) if before == "**"]
            if not all(order.isdigit() and int(order) <= _HIGHEST_ORDER for order in orders):
                raise _refused(f"interactions go up to ^{_HIGHEST_ORDER}; a power is I(x^5)")
            terms = parser.get_terms(side).root
            factors = [[f for f in term.factors if f.eval_method.value != "literal"] for term in terms]
            return [
                [
                    ast.Name(f.expr)
                    if f.eval_method.value == "lookup"
                    else ast.parse(f.expr, mode="eval").body
                    for f in term
                ]
                for term in factors
                if term
            ]
        except DataError:
            raise
        except (
            FormulaicError,
            SyntaxError,
            ValueError,
            LookupError,
            AttributeError,
            RecursionError,
        ):
            raise _refused(
                "cannot read it; check its brackets and signs, and put odd names in `backticks`"
            ) from None

    def column(self, node: ast.AST) -> str | None:
        name = _dotted(node)
        return None if name is None else self.quoted.get(name, name)

    def check(self, node: ast.expr, *, outermost: bool = True) -> list[str]:
        """The columns in an expression, which may hold only columns, numbers, arithmetic and `FUNCTIONS`."""
        if (name := self.column(node)) is not None:
            if name not in self.frame.columns:
                raise _refused(unknown_name("column", name, self.frame.columns), name)
            return [name]
        if isinstance(node, ast.Constant) and type(node.value) in (int, float) and abs(node.value) < 1e300:  # type: ignore[arg-type]
            return []
        if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in _OPERATORS:
            parts = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
            return [name for part in parts for name in self.check(part, outermost=False)]
        if isinstance(node, ast.Call) and (function := _dotted(node.func)) in FUNCTIONS:
            if function in _BASES:
                self._size(node)
            elif len(node.args) != 1 or node.keywords:
                raise _refused(f"{function} takes one argument, in {self.spelt(node)!r}")
            if function not in _ELEMENTWISE and not outermost:
                raise _refused(f"{self.spelt(node)!r} cannot stand inside another expression")
            return self.check(node.args[0], outermost=False)
        raise _refused(
            f"{self.spelt(node)!r} is not allowed. A formula can hold columns, numbers, "
            f"arithmetic and these functions: {', '.join(FUNCTIONS)}"
        )

    def _size(self, call: ast.Call) -> int:
        keyword, least = _BASES[function := str(_dotted(call.func))]
        given = [*call.args[1:], *(each.value if each.arg == keyword else each for each in call.keywords)]
        size = given[0].value if len(given) == 1 and isinstance(given[0], ast.Constant) else None
        if not call.args or type(size) is not int or not least <= size <= _LARGEST_BASIS:
            raise _refused(f"write {function}(x, {keyword}), with {keyword} from {least} to {_LARGEST_BASIS}")
        return size

    def numbers(self, node: ast.expr) -> Array:
        """Of a checked expression."""
        if (name := self.column(node)) is not None:
            table = arrays.as_table(choose_variables(self.frame, [name])[0])
            arrays.refuse_infinite(table)
            return table.values[:, 0]
        if isinstance(node, ast.Constant):
            return np.full(len(self.frame), node.value, dtype=float)
        function: Any
        if isinstance(node, ast.Call):
            function, parts = _ELEMENTWISE[str(_dotted(node.func))], node.args
        else:
            assert isinstance(node, ast.BinOp | ast.UnaryOp)
            function = _OPERATORS[type(node.op)]
            parts = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
        arguments = [self.numbers(part) for part in parts]
        with np.errstate(all="ignore"):
            values = function(*arguments)
        missing = np.isnan(arguments).any(axis=0)
        for row in np.flatnonzero(~np.isfinite(values) & ~missing)[:1]:
            raise _refused(f"{self.spelt(node)} is undefined in row {str(self.frame.index[row])!r}")
        return np.where(missing, np.nan, values)

    def is_factor(self, name: str) -> bool:
        reason = why_not_numbers(self.frame[name])
        if reason in ("empty", "dates or times"):
            raise _refused(f"column {name!r} is {reason}; a covariate is a number or a factor", name)
        return reason is not None and name not in self.frame.attrs.get("bad_cells", {})

    def regressors(self, node: ast.expr) -> Array:
        if (name := self.column(node)) is not None and self.is_factor(name):
            return _dummies(self.frame[name])
        if isinstance(node, ast.Call) and (function := str(_dotted(node.func))) not in _ELEMENTWISE:
            inner = node.args[0]
            if function in _BASES:
                return _basis(function, self.numbers(inner), self._size(node))
            name = self.column(inner)
            return _dummies(
                self.frame[name] if name else pd.Series(self.numbers(inner), name=self.spelt(inner))
            )
        return self.numbers(node)[:, None]

    def responses(self, side: str) -> list[ast.expr]:
        """Joined by +, or in R's cbind(); x1:x9 is a range of columns."""
        nodes: list[ast.expr] = []
        for term in self.terms(side):
            first, ends = term[0], [self.column(factor) for factor in term]
            if len(term) == 2 and all(ends):
                nodes += map(ast.Name, selected([f"{ends[0]}:{ends[1]}"], list(self.frame.columns)))
            elif len(term) > 1:
                raise _refused("join the responses with +; a product of two is I(a * b)")
            elif isinstance(first, ast.Call) and _dotted(first.func) == "cbind" and not first.keywords:
                nodes += first.args
            else:
                nodes.append(first)
        return nodes


def _covariates(reader: _Reader, terms: Sequence[Sequence[ast.expr]]) -> Array:
    """Only their span matters, so every level of a factor gets a dummy, and no contrasts are needed."""
    n = len(reader.frame)
    blocks = [np.empty((n, 0))]
    for term in terms:
        block = np.ones((n, 1))
        for factor in map(reader.regressors, term):
            if block.size * factor.shape[1] > 2e8:
                raise _refused("an interaction has too many levels")
            block = (block[:, :, None] * factor[:, None]).reshape(n, -1)
            block = block[:, (np.nan_to_num(block) != 0).any(axis=0) | (np.arange(block.shape[1]) == 0)]
        blocks.append(block)
    return np.hstack(blocks)


def _refused(why: str, *columns: str) -> DataError:
    return refusal("bad formula", f"formula: {why}", *columns)


def _about_codes(reader: _Reader, terms: Sequence[Sequence[ast.expr]]) -> list[Note]:
    notes = []
    for name in dict.fromkeys(reader.column(factor) for term in terms for factor in term):
        if name is not None and not reader.is_factor(name):
            values = np.unique(pd.to_numeric(reader.frame[name]).dropna().to_numpy(dtype=float))
            if 2 < len(values) <= _MOST_CODES and (values % 1 == 0).all():
                text = (
                    "the formula takes {names} as a number. If its {count} values are codes for groups, "
                    "write {term}"
                )
                notes.append(Note("group codes", text, [name], count=len(values), term=as_factor(name)))
    return notes


def as_name(name: str) -> str:
    return name if all(x.isidentifier() and not iskeyword(x) for x in name.split(".")) else f"`{name}`"


def as_factor(name: str) -> str:
    return f"C({as_name(name)})"


def named_factors(formula: str | None) -> list[str]:
    """The columns in C() or factor(), which a file's reader must keep as written: 1.1 is not 1.10."""
    found = re.findall(r"\b(?:C|factor)\(\s*(?:`([^`]*)`|([\w.]+))\s*\)", formula or "")
    return [quoted or bare for quoted, bare in found]


def read_formula(formula: str, frame: pd.DataFrame) -> Model:
    """The whole formula is checked before any of it is worked out."""
    reader = _Reader(frame, formula)
    if reader.text.count("~") != 1 or len(formula) > _LONGEST:
        raise refusal("bad formula", f"formula must be like 'y1 + y2 ~ group + age', not {formula[:80]!r}")
    left, right = map(str.strip, reader.text.split("~"))
    if not right:
        raise _refused("name the covariates after the ~, or write 1 for none")
    outcomes, terms = [] if left in ("", ".") else reader.responses(left), reader.terms(right)
    sources = [name for node in outcomes for name in reader.check(node, outermost=False)]
    predictors = [name for term in terms for factor in term for name in reader.check(factor)]
    if not sources and left not in ("", "."):
        raise _refused("name the responses before the ~, or nothing for all other columns")
    columns = {reader.column(node) or reader.spelt(node): reader.numbers(node) for node in outcomes}
    responses = pd.DataFrame(columns, index=frame.index) if columns else None
    covariates = _covariates(reader, terms)
    sources, predictors = list(dict.fromkeys(sources)), list(dict.fromkeys(predictors))
    return Model(responses, covariates, sources, predictors, _about_codes(reader, terms))


def read_cells(formula: str, frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The responses of "y ~ a * b", and the factors whose combinations are its groups."""
    responses = read_formula(formula, frame).responses
    reader = _Reader(frame, formula)
    terms, factors = reader.terms(reader.text.partition("~")[2].strip()), {}
    for node in (factor for term in terms for factor in term):
        is_factor = isinstance(node, ast.Call) and _dotted(node.func) in _FACTORS
        name = reader.column(node.args[0] if isinstance(node, ast.Call) and is_factor else node)
        if name is None or not (is_factor or reader.is_factor(name)):
            advice = (
                f". If its values are codes for groups, write factor{as_factor(name)[1:]}" if name else ""
            )
            raise _refused(f"{reader.spelt(node)} is a number, and this test compares groups{advice}")
        factors[name] = frame[name]
    if responses is None or not factors:
        raise _refused("name the responses before the ~, and the groups after it")
    if max(map(len, terms)) < len(factors):
        raise _refused("the groups are all the combinations of the factors, so join these with *")
    return responses, pd.DataFrame(factors)
