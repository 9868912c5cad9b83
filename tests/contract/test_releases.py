"""The models, specs and EMA states that any release stored still open, and give what that release gave."""

import functools
import json
import math
import pickle
import pickletools

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

from fixtures import write
from support import interface
from support.corrections import uncorrected
from support.releases import (
    COLUMN_QUESTIONS,
    FIRST,
    FIT_QUESTIONS,
    RELEASES,
    STORED_ANSWERS,
    Inputs,
    differences,
    ema_answers,
    plain,
    read_records,
    updated_column,
)
from support.simulated import new_rows


def each_record(file):
    cases = [
        pytest.param(release, name, record, id=f"{release.name} {name}")
        for release in RELEASES
        for name, record in read_records(release / file).items()
    ]
    return pytest.mark.parametrize(("release", "name", "record"), cases)


@functools.cache
def table_in(path):
    return pl.read_parquet(path)


@functools.cache
def objects_in(release):
    return pickle.loads((release / "models.pickle").read_bytes())


def stored_column(release, name, record):
    return table_in(release / "models.parquet").filter(case=name)[record["column name"]]


def assert_answers(questions, model, inputs, recorded, label, case):
    found = []
    for name, answer in recorded.items():
        tolerance = {"rel": 1e-13, "absolute": 0} if name in STORED_ANSWERS else {}
        found += differences(plain(questions[name](model, inputs)), answer, f"{label}: {name}", **tolerance)
    assert uncorrected(found, *case) == []


@each_record("models.json.gz")
def test_a_model_column_gives_what_its_release_gave(release, name, record):
    column, inputs = stored_column(release, name, record), Inputs(**record["inputs"])
    updated = updated_column(column, **inputs.later)
    assert list(interface.dtype_facts("model", updated.dtype)) == record["dtype"]
    assert_answers(COLUMN_QUESTIONS, column, inputs, record["column"], "as stored", (release.name, name))
    assert_answers(COLUMN_QUESTIONS, updated, inputs, record["updated column"], "updated", (release.name, name))


@each_record("models.json.gz")
def test_a_fit_and_its_spec_give_what_their_release_gave(release, name, record):
    column, objects = stored_column(release, name, record), objects_in(release)[name]
    assert differences(plain(objects["spec"]), record["spec"], rel=0, absolute=0) == []
    if "fit" not in record:
        with pytest.raises(tsa.DataError) as raised:
            tsa.Fit.from_value(column)
        assert [str(raised.value)] == record["column"]["fields"]["message"]
        return
    inputs, opened = Inputs(**record["inputs"]), tsa.Fit.from_value(column)
    # This one is read from the current format, whichever the release wrote.
    stored_again = tsa.Fit.from_value({"state": opened.state, "message": opened.message})
    for copy in [stored_again, objects["fit"], pickle.loads(pickle.dumps(objects["fit"]))]:
        assert (copy.state, copy.message) == (opened.state, opened.message)
    for label, fit in [("as stored", opened), ("stored again", stored_again)]:
        assert_answers(FIT_QUESTIONS, fit, inputs, record["fit"], label, (release.name, name))
        assert_answers(
            FIT_QUESTIONS,
            fit.update(**inputs.later),
            inputs,
            record["updated fit"],
            f"{label}, updated",
            (release.name, name),
        )


@each_record("ema.json.gz")
def test_an_ema_state_carries_on_as_in_its_release(release, name, record):
    state = table_in(release / "ema.parquet").filter(case=name)["state"].item()
    assert differences(ema_answers(record, state), record["answers"], rel=1e-12, absolute=1e-14) == []


def test_the_models_in_the_first_releases_own_fixtures_open_whole():
    cases, table = pickle.loads((FIRST / "v1.pickle").read_bytes()), pl.read_parquet(FIRST / "v1.parquet")
    future = pl.DataFrame({"price": range(4)})
    for case, column in zip(cases, table, strict=True):
        assert isinstance(case["spec"], tsa.Spec)
        for fit in [case["fit"], tsa.Fit.from_value(column)]:
            value = fit.to_series()[0]
            for field in case["value"].keys() - {"state"}:
                assert value[field] == (pytest.approx(case["value"][field]) if field == "bic" else case["value"][field])
            assert fit.spec == case["chosen"]
            assert_allclose(fit.covariance, case["covariance"], rtol=1e-14)
            updated = fit.update(new_rows(fit), exog={"price": [0, 1]})
            for model, expected in zip([fit, updated], case["forecasts"], strict=True):
                found = model.forecast(4, future=future)
                assert_frame_equal(found, pl.DataFrame(expected), rel_tol=1e-10, check_dtypes=False)
        models = future.select(pl.all().implode(), model=column)
        found = models.select(pl.col("model").tsa.forecast(4, future="price")).item().struct.unnest()
        assert_frame_equal(found, case["fit"].forecast(4, future=future))


def test_the_ema_states_in_the_first_releases_own_fixtures_carry_on():
    for name, options, state, following in pl.read_parquet(FIRST / "ema_v1.parquet").rows():
        found = getattr(tsa, name)([1, 2], [81, 90], **json.loads(options), start=state)
        assert_allclose(np.ravel(found), following, rtol=1e-12)


def test_every_folder_is_a_whole_release():
    assert FIRST in RELEASES
    assert [release / file for release in RELEASES for file in write.FILES if not (release / file).exists()] == []


def test_the_current_format_versions_have_fixtures():
    def versions(file):
        tables = [table_in(release / file).drop("case") for release in RELEASES]
        columns = [column.struct["state"] if column.dtype == pl.Struct else column for t in tables for column in t]
        return {state[3] for column in columns for state in column.drop_nulls()}

    assert versions("models.parquet") == set(range(1, tsa.fit([1, 3, 2], tsa.Naive()).state[3] + 1))
    assert versions("ema.parquet") == set(range(1, tsa.ema_state([1], tau=1)[3] + 1))


def test_the_writer_pins_the_current_code_once(tmp_path):
    write.write(tmp_path)
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert sorted(files) == sorted(write.FILES)
    # Private modules are free to move only while no pickle names one.
    texts = {text for _, text, _ in pickletools.genops(files["models.pickle"]) if isinstance(text, str)}
    assert {text for text in texts if text.startswith(("polars", "numpy", "support"))} == {"polars_tsa"}
    (tmp_path / write.FILES[0]).unlink()
    with pytest.raises(SystemExit, match="never rewritten"):
        write.write(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {n: files[n] for n in write.FILES[1:]}


@pytest.mark.parametrize(
    "found",
    [
        {"mean": [1 + 1e-9, math.nan], "status": "ok"},
        {"mean": [1.0, None], "status": "ok"},
        {"mean": [1.0, 0.0], "status": "ok"},
        {"mean": [1.0], "status": "ok"},
        {"mean": [1.0, math.nan], "status": "fallback"},
        {"status": "ok", "mean": [1.0, math.nan]},
        {"mean": [1.0, math.nan], "status": "ok", "new": 1},
    ],
    ids=["number", "null", "not missing", "length", "text", "order", "added column"],
)
def test_the_comparison_allows_only_for_rounding(found):
    recorded = {"mean": [1.0, math.nan], "status": "ok"}
    assert not differences({"mean": [1 + 1e-12, math.nan], "status": "ok"}, recorded)
    assert differences(found, recorded)
