"""Notes, refusals and warnings are values, and the source keeps them so."""

import ast
import pickle
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from support import ROOT, normal

import pymvn
from pymvn import errors, rcompat
from pymvn._notes import Kind, Note

SOURCES = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for top in ("pymvn", "crossval")
    for path in (ROOT / top).rglob("*.py")
}
X = pd.DataFrame(normal(60, 3), columns=["a", "{b}", "c"])


def calls_of(name):
    nodes = ((path, node) for path, tree in SOURCES.items() for node in ast.walk(tree))
    return [
        (path, node) for path, node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) == name
    ]


def test_no_refusal_or_warning_is_bare_text():
    raised = calls_of("DataError")
    assert len(raised) > 10 and not [
        p for p, node in raised if isinstance(node.args[0], ast.Constant | ast.JoinedStr)
    ]
    assert [path.name for path, _ in calls_of("warnings.warn")] == ["errors.py", "testing.py"]


def test_no_template_is_made_of_values():
    """A column named {b} would then be taken for a placeholder."""
    made = calls_of("Note")
    assert len(made) > 50 and not [(p, n.lineno) for p, n in made if isinstance(n.args[1], ast.JoinedStr)]


def test_every_kind_is_in_use():
    texts = [
        node.value for tree in SOURCES.values() for node in ast.walk(tree) if isinstance(node, ast.Constant)
    ]
    assert [kind for kind in get_args(Kind) if texts.count(kind) < 2] == []


def test_one_name_means_one_class():
    names = [node.name for tree in SOURCES.values() for node in tree.body if isinstance(node, ast.ClassDef)]
    assert [name for name in names if names.count(name) > 1 and name[0] != "_"] == []


@pytest.mark.parametrize(
    ("category", "released", "columns", "work"),
    [
        (
            errors.HeavyTiesWarning,
            pymvn.DataWarning,
            ("{b}",),
            lambda: pymvn.mardia(X.assign(**{"{b}": X.a > 0})),
        ),
        (
            errors.RoundingWarning,
            pymvn.DataWarning,
            ("c",),
            lambda: pymvn.royston(X.assign(c=np.round(X.c * 3))),
        ),
        (
            errors.UnevenTiesWarning,
            pymvn.DataWarning,
            ("c",),
            lambda: pymvn.royston(X.assign(c=np.exp(np.round(X.c * 3) / 9))),
        ),
        (
            errors.NearDependenceWarning,
            pymvn.DataWarning,
            ("a", "c"),
            lambda: pymvn.mardia(X.assign(c=X.a + 1e-8 * X.c)),
        ),
        (
            errors.SortedRowsWarning,
            pymvn.DataWarning,
            ("a",),
            lambda: pymvn.lobato_velasco(X.sort_values("a"), n_resamples=9),
        ),
        (errors.FormulaLevelWarning, pymvn.LevelWarning, (), lambda: pymvn.mardia_kurtosis(normal(50, 20))),
        (
            errors.FormulaRangeWarning,
            pymvn.LevelWarning,
            (),
            lambda: pymvn.generalized_shapiro_wilk(X[:9], n_resamples=9),
        ),
        (
            errors.ResidualFormulaWarning,
            pymvn.LevelWarning,
            (),
            lambda: pymvn.mardia(X, covariates=normal(60, 9, seed=2)),
        ),
        (
            errors.UnknownCovarianceWarning,
            pymvn.LevelWarning,
            (),
            lambda: pymvn.critical_values("omnibus", 20, 2, n_resamples=19),
        ),
        (errors.ChosenDirectionWarning, pymvn.LevelWarning, (), lambda: rcompat.mshapiro_test(X)),
        (
            errors.DroppedColumnsWarning,
            pymvn.DataWarning,
            ("{g}",),
            lambda: rcompat.hz(X.assign(**{"{g}": "u"})),
        ),
        (errors.DroppedRowsWarning, pymvn.DataWarning, (), lambda: rcompat.hz(X.mask(np.eye(60, 3) > 0))),
        (errors.DiffersFromRWarning, pymvn.PymvnWarning, (), lambda: rcompat.doornik_hansen(X)),
    ],
)
def test_each_cause_has_a_class_under_a_released_one(category, released, columns, work):
    with pytest.warns(pymvn.PymvnWarning) as caught:
        work()
    (found,) = (each for each in caught if each.category is category)
    assert issubclass(category, released) and found.message.columns == columns and found.filename == __file__
    assert all(repr(name) in str(found.message) or name in str(found.message) for name in columns)


@pytest.mark.parametrize(
    ("table", "kind", "columns"),
    [
        (X.assign(**{"{b}": 1.0}), "constant columns", ("{b}",)),
        (X.assign(c=X.a * 2), "dependent columns", ("a", "c")),
        (X.assign(c=X.c.mask(X.c > 1)), "missing cells", ("c",)),
        (X.assign(c=np.inf), "infinite cells", ("c",)),
        (X.assign(c="text"), "not numbers", ("c",)),
        (X[:3], "shape", ()),
    ],
)
def test_a_refusal_has_its_kind_and_columns_in_any_process(table, kind, columns):
    with pytest.raises(pymvn.DataError) as refused:
        pymvn.mardia(table)
    for error in (refused.value, pickle.loads(pickle.dumps(refused.value))):
        assert (error.kind, error.columns, str(error)) == (kind, columns, str(refused.value))


def test_a_name_that_opens_a_sentence_keeps_its_spelling():
    assert Note("conventions", "{program} prints it", program="jamovi").sentence == "jamovi prints it."
    assert Note("rounding", "in {columns}", ["x"], advice="Look").sentence == "In column 'x'. Look."


@pytest.mark.parametrize(
    "name",
    [
        "independent",
        "dependent",
        "heavy ties",
        "total energy intake",
        "a. Leave b",
        "{test}",
        "the rounding of",
        "x level (y). z",
    ],
)
@pytest.mark.parametrize("grouped", [False, True])
def test_a_name_changes_nothing_but_itself(name, grouped):
    x = pd.DataFrame(normal(80, 4), columns=["a", "b", "c", "NAME"]).assign(g=["u", "NAME"] * 40)
    constant_where_whole = x.assign(a=x.a.mask(x.index >= 60), NAME=x.NAME.where(x.index >= 60, 0.0))
    rounded, sparse = x.assign(NAME=np.round(1.3 * x.NAME), a=np.exp(x.a)), x.assign(NAME=x.NAME[:3])
    options = {
        "tests": ["energy(ddof=0)", "mardia(nan_policy=model)"],
        "n_resamples": 99,
        "by": "g" if grouped else None,
    }
    for table in (constant_where_whole, rounded, sparse):
        plain = pymvn.assess(table, **options)
        renamed = pymvn.assess(table.rename(columns={"NAME": name}).replace("NAME", name), **options)
        assert renamed.tests.pvalue.equals(plain.tests.pvalue)
        # A formula puts such names in backticks.
        assert [*renamed.notes, renamed.summary.replace("`", "")] == [
            text.replace("NAME", name) for text in (*plain.notes, plain.summary)
        ]
        assert [(x.kind, x.text) for x in renamed.findings] == [
            (x.kind, x.text.replace("NAME", name)) for x in plain.findings
        ]
