"""Properties that models of one series and of several have in the same form."""

import pickle

import polars as pl
import polars_tsa as tsa

from support.families import EXAMPLES, each_example
from support.simulated import months

pytestmark = each_example(EXAMPLES)


def test_a_prediction_depends_only_on_earlier_rows(example):
    sample = example.sample(160)
    fit, later = tsa.fit(spec=example.spec, **sample[:150].arguments), sample[150:]
    y = later.y.copy()
    y[5:] *= 1.5
    before, after = (fit.out_of_sample(**rows.arguments).drop("residual") for rows in (later, later.with_y(y)))
    assert before[:6].equals(after[:6])
    assert not before[6:].equals(after[6:])


def test_a_stored_model_carries_on_exactly(example, tmp_path):
    sample, t, path = example.sample(160), months(160), tmp_path / "models.parquet"
    fit = tsa.fit(spec=example.spec, **sample[:150].arguments, time=t[:150])
    fit.to_series().to_frame().write_parquet(path)
    later = sample[150:].arguments | {"time": t[150:]}
    for copy in [tsa.Fit.from_value(pl.read_parquet(path)["model"]), pickle.loads(pickle.dumps(fit))]:
        assert (copy.state, copy.spec, copy.summary()) == (fit.state, fit.spec, fit.summary())
        assert copy.forecast(5).equals(fit.forecast(5))
        assert copy.update(**later).simulate(5).equals(fit.update(**later).simulate(5))
