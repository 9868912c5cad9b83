import json
import os
from pathlib import Path

import polars as pl
import pytest

pytest.register_assert_rewrite("support")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture
def shared():
    """Finds a file of published results or baselines. They are not part of the project."""

    def find(name):
        path = SHARED / name
        if not path.exists():
            stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            stop(f"{name} is not in a folder named shared beside the checkout")
        return path

    return find


@pytest.fixture
def reference(shared):
    """Loads a published example as (inputs, settings, expected)."""

    def load(name):
        case = json.loads(shared(f"reference/{name}.json").read_text())
        return case["inputs"], case["settings"], case["expected"]

    return load


@pytest.fixture(params=["in-memory", "streaming"])
def engine(request):
    return request.param


class Context:
    """Evaluates an expression on one series: alone, or interleaved with another in `agg` or `over`."""

    def __init__(self, kind, engine):
        self.kind, self.engine = kind, engine

    def _collect(self, expression, columns):
        rows = pl.DataFrame(columns)
        if self.kind == "select":
            return rows.lazy().select(out=expression).collect(engine=self.engine)["out"]
        both = pl.concat(
            [rows.reverse().with_columns(key=0).with_row_index(), rows.with_columns(key=1).with_row_index()]
        )
        both = both.sort("index", "key").lazy()
        if self.kind == "agg":
            query = both.group_by("key").agg(out=expression)
        else:
            query = both.select("key", out=expression.over("key"))
        result = query.collect(engine=self.engine)
        assert result.schema == query.collect_schema()
        return result.filter(key=1)["out"]

    def rows(self, expression, **columns):
        """The Series that a row-aligned expression gives."""
        out = self._collect(expression, columns)
        return out[0] if self.kind == "agg" else out

    def value(self, expression, **columns):
        """The value that a per-series expression gives, in Python types."""
        out = self._collect(expression, columns).to_list()
        assert len(out) == (len(pl.DataFrame(columns)) if self.kind == "over" else 1)
        assert all(value == out[0] for value in out)
        return out[0]

    def forecast(self, spec, horizon, **columns):
        """The model of column y, with times t if given, and its forecast table."""
        model = pl.col("y").tsa.fit(spec, time="t" if "t" in columns else None)
        table = self.value(model.tsa.forecast(horizon), **columns)
        return self.value(model, **columns), pl.DataFrame(table)


@pytest.fixture(params=["select", "agg", "over"])
def context(request, engine):
    return Context(request.param, engine)
