"""Every release's interface still holds, and functions, expressions and frame methods have the same arguments."""

import dataclasses
from pathlib import Path
from typing import Literal

import polars as pl
import polars_tsa as tsa
import pytest

from support import interface
from support.functions import PLAIN_ONLY
from support.interface import OF_A_FIT, PUBLIC_FUNCTIONS, parameters, public
from support.releases import RELEASES

pytestmark = pytest.mark.filterwarnings("ignore::polars_tsa.ConvergenceWarning")


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_released_interface_still_holds(release):
    current = interface.facts()
    lost = interface.broken((release / "interface.txt").read_text("utf-8").splitlines(), current)
    paths = tuple(fact.partition(":")[0].partition("=")[0] for fact in lost)
    now = [fact for fact in current if fact.startswith(paths)]
    assert not lost, "\n".join(["No longer true:", *lost, "", "Now:", *now])


def released(x, lag=1, *, kind: Literal["a", "b"] = "a"): ...


def function_is_kept(function):
    return not interface.broken(interface.function_facts("f", released), interface.function_facts("f", function))


def test_a_new_keyword_or_choice_keeps_a_function():
    def extended(x, lag=1, *, new=None, kind: Literal["a", "b", "c"] = "a"): ...

    assert function_is_kept(extended)


def test_any_other_change_breaks_a_function():
    def other_default(x, lag=2, *, kind: Literal["a", "b"] = "a"): ...
    def other_name(x, lags=1, *, kind: Literal["a", "b"] = "a"): ...
    def lost_choice(x, lag=1, *, kind: Literal["a"] = "a"): ...
    def lost_position(x, *, lag=1, kind: Literal["a", "b"] = "a"): ...
    def new_position(x, lag=1, new=None, *, kind: Literal["a", "b"] = "a"): ...
    def new_requirement(x, lag=1, *, new, kind: Literal["a", "b"] = "a"): ...

    changed = [other_default, other_name, lost_choice, lost_position, new_position, new_requirement]
    assert [function.__name__ for function in changed if function_is_kept(function)] == []


@pytest.mark.parametrize(
    "schema",
    [
        {"b": pl.Float64, "a": pl.Int64},
        {"a": pl.Int64, "b": pl.Float64, "c": pl.Float64},
        {"a": pl.Int64},
        {"a": pl.Int32, "b": pl.Float64},
    ],
    ids=["moved", "added", "dropped", "retyped"],
)
@pytest.mark.parametrize(
    "result",
    [
        lambda schema: pl.DataFrame(schema=schema),
        lambda schema: pl.Series(dtype=pl.List(pl.Struct({"inner": pl.Struct(schema)}))),
    ],
    ids=["table", "nested struct"],
)
def test_any_change_of_columns_breaks_a_result(schema, result):
    before, after = (list(interface.result_facts("f()", result(s))) for s in ({"a": pl.Int64, "b": pl.Float64}, schema))
    assert interface.broken(before, after)


def test_a_new_field_breaks_a_result():
    before, after = (dataclasses.make_dataclass("Test", names)(*range(len(names))) for names in ("ab", "abc"))
    lost = interface.broken(interface.result_facts("f()", before), interface.result_facts("f()", after))
    assert lost == ["f(): fields (a, b)"]


def test_a_dropped_name_breaks_the_interface(monkeypatch):
    before = list(interface.signatures())
    monkeypatch.setattr(tsa, "__all__", [name for name in tsa.__all__ if name != "acf"])
    monkeypatch.delattr(tsa.Fit, "half_life")
    assert {"tsa.acf: function", "tsa.Fit.half_life: property"} <= set(interface.broken(before, interface.signatures()))


def test_every_frame_method_has_an_example():
    assert list(interface.frame_tables(*interface.FRAME_CASES[""])) == public(tsa.FrameNamespace)


def test_nothing_else_is_public():
    assert set(public(tsa)) - {"plot", "spark"} == set(tsa.__all__)
    files = {path.name.partition(".")[0] for path in Path(tsa.__file__).parent.iterdir() if path.name != "py.typed"}
    assert {name for name in files if not name.startswith("_")} == {"plot", "spark"}


def test_every_function_is_an_expression():
    methods = set(public(tsa.ExprNamespace))
    assert (PUBLIC_FUNCTIONS - methods, methods - PUBLIC_FUNCTIONS) == ({"expr", "frame", *PLAIN_ONLY}, set(OF_A_FIT))
    assert set(OF_A_FIT) <= set(public(tsa.Fit))


def options(function, without):
    return [(p.name, p.kind, p.default) for p in parameters(function) if p.name not in without]


@pytest.mark.parametrize("name", sorted(PUBLIC_FUNCTIONS & set(public(tsa.ExprNamespace))))
def test_an_expression_has_the_arguments_of_its_function(name):
    assert options(getattr(tsa.ExprNamespace, name), ["strict", "progress"]) == options(getattr(tsa, name), [])[1:]


@pytest.mark.parametrize("name", sorted(PUBLIC_FUNCTIONS & set(public(tsa.Fit))))
def test_a_method_of_a_fit_has_the_arguments_of_its_function(name):
    assert options(getattr(tsa.Fit, name), []) == options(getattr(tsa, name), ["model"])


@pytest.mark.parametrize(
    ("name", "twin"),
    [*((name, name) for name in public(tsa.FrameNamespace) if name in PUBLIC_FUNCTIONS), ("forecast", "fit")],
)
def test_a_frame_method_has_the_keywords_of_its_expression_in_their_order(name, twin):
    expected = {p.name: p.default for p in parameters(getattr(tsa.ExprNamespace, twin))}
    if name != twin:
        expected["spec"] = None  # A table of models needs none.
    found = [(p.name, p.default) for p in parameters(getattr(tsa.FrameNamespace, name)) if p.name in expected]
    assert found == list(expected.items())
