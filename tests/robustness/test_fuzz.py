"""Seeded fuzzing of the state decoder and the parsers. POLARS_TSA_FUZZ multiplies the number of cases."""

import dataclasses
import json
import pickle
import struct
import zlib
from datetime import datetime, timedelta
from functools import partial
from random import Random

import numpy as np
import polars as pl
import polars_tsa as tsa
import pytest

from support.families import EXAMPLES
from support.guards import FLOATS, attempt, cases, watchdog  # noqa: F401
from support.releases import FIRST
from support.simulated import TRANSFER, arma, driven, new_rows, varma

pytestmark = pytest.mark.filterwarnings("ignore::polars_tsa.ConvergenceWarning")

MODEL, REGRESSORS = pl.col("model"), ["price", "x"]
# The released bytes try the decoder of version 1, and each family's examples that of the current version.
STATES = [column[0]["state"] for column in pl.read_parquet(FIRST / "v1.parquet")]
STATES += [example.fit(120).state for example in EXAMPLES]
FITS = [tsa.Fit.from_value({"state": state}) for state in STATES]
EMAS = pl.read_parquet(FIRST / "ema_v1.parquet").rows()


def varint(n):
    return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)


COUNTS = [0, 1, 2, 3, 8, 64, 65, 127, 500, 20_000, 100_000, 10**6, 2**31, 2**32 - 1, 2**53, 2**63 - 1, 2**63, 2**64 - 1]


def mutants(state, donors, count):
    """Altered copies of a state, each with a checksum that matches."""
    random, original = Random(zlib.crc32(state)), state[4:-4]
    # The top two bytes of a float of everyday size give it away.
    floats = [i for i in range(len(original) - 7) if original[i + 7] & 127 in (0x3F, 0x40)] or [0]
    others = sorted(set(range(len(original))) - {i + j for i in floats for j in range(8)})
    for _ in cases(count):
        body = bytearray(original)
        for _ in range(random.choice([1, 1, 1, 2, 3])):
            at, size = random.choice(random.choice([others, range(len(original))])), random.choice([1, 1, 2, 8, 16])
            match random.randrange(9):
                case 0:
                    body[at : at + 1] = random.randbytes(1)
                case 1:
                    body[at : at + 1] = [(byte + random.choice([-1, 1])) % 256 for byte in body[at : at + 1]]
                case 2:
                    body[at:at] = random.randbytes(size)
                case 3:
                    del body[at : at + size]
                case 4:
                    donor = random.choice(donors)[4:-4]
                    body[at:] = donor[random.choice([at, max(0, len(donor) - len(body) + at)]) :]
                case 5 | 6:
                    end = next((i for i in range(at, len(body)) if body[i] < 128), at)
                    body[at : end + 1] = varint(random.choice(COUNTS))
                case 7:
                    at = random.choice(floats)
                    body[at : at + 8] = struct.pack("<d", random.choice(FLOATS))
                case 8:
                    # One float more or fewer, in what may be a list and its length.
                    change, at = random.choice([-1, 1]), max(random.choice(floats), 1)
                    length = [(byte + change) % 128 for byte in body[at - 1 : at]]
                    body[at - 1 : at + 8] = bytes(length) + body[at : at + 8] * (1 + change)
        signed = state[:4] + body
        yield signed + zlib.crc32(signed).to_bytes(4, "little")


def verbs(fit, original):
    """Everything that can be done with a model, given rows that suit the one that it was made from."""
    y = 20 + varma(30)[:, :2] if original.variables else 20 + np.cos(np.arange(30))
    exog, future = dict.fromkeys(REGRESSORS, np.sin(np.arange(30))), dict.fromkeys(REGRESSORS, range(3))
    rows = {"y": new_rows(original), "exog": {name: [0, 1] for name in REGRESSORS}}
    for name in ["spec", "covariance", "intercept", "persistence", "half_life", "unconditional_variance"]:
        yield name, partial(getattr, fit, name)
    yield "last_time", lambda: fit.last_time
    yield "summary", lambda: (fit.summary(), repr(fit))
    yield "to_series", fit.to_series
    yield "pickle", lambda: pickle.loads(pickle.dumps(fit))
    yield "forecast", lambda: fit.forecast(3, future=future, paths=40)
    yield "forecast without future", lambda: fit.forecast(3, paths=40)
    yield "forecast_volatility", lambda: fit.forecast_volatility(3, paths=40)
    yield "simulate", lambda: fit.simulate(3, 2, future=future)
    for method, horizon in [("parametric", 3), ("historical", 1)]:
        yield method, partial(fit.value_at_risk, 90, horizon=horizon, method=method, future=future, paths=40)
    yield "update", lambda: fit.update(**rows).forecast(3, future=future, paths=40)
    yield "out_of_sample", lambda: fit.out_of_sample(**rows)
    if original.last_time is not None:
        times = original.forecast(3, future=future, paths=40)["time"].unique().sort()[::2]
        yield "update with times", lambda: fit.update(**rows, time=times)
    for function in [tsa.roots, tsa.is_stationary, tsa.is_invertible, tsa.arma_spectrum, tsa.granger]:
        yield function.__name__, partial(function, fit)
    for function in [tsa.arma_acf, tsa.arma_pacf, tsa.psi_weights, tsa.pi_weights, tsa.impulse_response]:
        yield function.__name__, partial(function, fit, 5)
    for function in [tsa.components, tsa.prewhiten]:
        yield function.__name__, partial(function, y, fit)
    checks = [tsa.residuals, tsa.diagnostics, tsa.residual_acf, tsa.residual_cross_correlations]
    for function in [*checks, tsa.input_components, tsa.input_correlations, tsa.kalman_smooth, tsa.impute]:
        yield function.__name__, partial(function, y, fit, exog=exog)


@pytest.mark.parametrize(("genuine", "original"), list(zip(STATES, FITS, strict=True)), ids=[f.model for f in FITS])
def test_a_forged_model_is_refused_or_safe_to_use(genuine, original):
    states = [genuine, *mutants(genuine, STATES, 20)]
    fits = [attempt(state.hex(), partial(tsa.Fit.from_value, {"state": state})) for state in states]
    assert fits[0] is not None
    assert None in fits
    for state, fit in zip(states, fits, strict=True):
        for name, verb in () if fit is None else verbs(fit, original):
            attempt(f"{name} of {state.hex()}", verb)
    # In a column, a bad model spoils only its own row.
    fields = original.to_series()[[0] * len(states)].struct.unnest().with_columns(state=pl.Series(states))
    models = pl.DataFrame({"model": fields.to_struct()}).with_columns(
        pl.lit([0.0, 1.0, 2.0]).alias(x) for x in REGRESSORS
    )
    for query in [MODEL.tsa.forecast(3, future=REGRESSORS, paths=40), MODEL.tsa.summary(), MODEL.tsa.covariance()]:
        found = attempt(f"a column of {original.model}", partial(models.select, query), refusals=())
        assert found[:1].equals(models[:1].select(query))


@pytest.mark.parametrize("row", EMAS, ids=[row[0] for row in EMAS])
def test_a_forged_ema_state_is_refused_or_safe_to_use(row):
    name, options, original, _ = row
    options, accepted = json.loads(options), 0
    for state in mutants(original, [row[2] for row in EMAS], 80):
        for times in [[81, 90], [81.5, 2.0**70], None]:
            found = attempt(state.hex(), partial(getattr(tsa, name), [1, 2], times, **options, start=state))
            attempt(state.hex(), partial(tsa.ema_state, [1, 2], times, operator=name, **options, start=state))
            assert found is None or len(found) == 2
            accepted += found is not None
    assert accepted


NOISE = ["", " ", ".", "-", "+", "e", "_", ",", "0", "1", "\0", "\n", "é", "²", "\u0663", "\U0001f600", "\ud800", "{}"]
NUMERALS = ["0", "1", "2", "7", "01", "1.5", "0.001", *map(str, COUNTS), "9" * 30, "9" * 400, f"0.{'0' * 400}1"]
NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "m": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}


def garbled(random, text):
    """The text as it is, or with a slip or two."""
    for _ in range(random.choice([0, 0, 1, 1, 2])):
        at = random.randint(0, len(text))
        text = text[:at] + random.choice(random.choice([NOISE, NUMERALS, [text]])) + text[at + random.randint(0, 2) :]
    return text


HOURS = pl.datetime_range(datetime(2024, 3, 30), datetime(2024, 4, 1), "12h", time_zone="Europe/Berlin", eager=True)
DURATION_USERS = {
    "every": lambda text, times: tsa.fit(range(len(times)), tsa.Naive(), time=times, every=text).forecast(2),
    "tau": lambda text, times: tsa.ema(range(len(times)), times, tau=text),
    "half_life": lambda text, times: tsa.ema_state(range(len(times)), times, half_life=text),
    "diff_tau": lambda text, times: tsa.ema_volatility(range(len(times)), times, tau="1d", diff_tau=text),
    "period": lambda text, times: tsa.fourier(times, text),
}


@pytest.mark.parametrize("option", DURATION_USERS)
def test_any_text_as_a_duration(option):
    random, units, accepted = Random(option), [*NANOSECONDS, "w", "mo", "q", "y", "bd", "i"], 0
    axes = [HOURS, HOURS[:1], HOURS.dt.date()[::2], HOURS.dt.cast_time_unit("ns"), HOURS - HOURS[0], range(5)]
    for _ in cases(400):
        parts = [random.choice(NUMERALS) + random.choice(units) for _ in range(random.choice([1, 1, 2]))]
        text, axis = garbled(random, "".join(parts)), random.randrange(len(axes))
        accepted += attempt(f"{text!a} on axes[{axis}]", partial(DURATION_USERS[option], text, axes[axis])) is not None
    assert accepted


def test_a_duration_is_the_sum_of_its_parts():
    random, x = Random(0), np.arange(len(HOURS))
    for _ in cases(100):
        parts = [(random.randint(1, 999), unit) for unit in random.choices(list(NANOSECONDS)[1:], k=3)]
        total = timedelta(microseconds=sum(amount * NANOSECONDS[unit] for amount, unit in parts) // 1000)
        text = "".join(f"{amount}{unit}" for amount, unit in parts)
        assert list(tsa.ema(x, HOURS, tau=text)) == list(tsa.ema(x, HOURS, tau=total)), text


def fit_and_use(make, **rows):
    fit = tsa.fit(spec=make(), **rows)
    return fit, fit.summary(), fit.to_series()


SAMPLES = [(example.spec, example.sample(40).arguments) for example in EXAMPLES]
SAMPLES.append((TRANSFER, dict(zip(["y", "exog"], driven(40), strict=True))))


@pytest.mark.parametrize(("spec", "rows"), SAMPLES, ids=[type(spec).__name__ for spec, _ in SAMPLES])
def test_any_name_in_fixed_is_refused_or_held(spec, rows):
    random = Random(repr(spec))
    params = tsa.fit(spec=spec, **rows).params
    for _ in cases(20):
        names = random.choices(list(params), k=random.choice([1, 1, 2]))
        fixed = {garbled(random, name): random.choice([params[name], random.choice(FLOATS)]) for name in names}
        make = partial(dataclasses.replace, spec, fixed=fixed)
        found = attempt(f"{fixed!a}", partial(fit_and_use, make, **rows))
        if found and found[0].status != "fallback":
            assert {name: found[0].params.get(name) for name in fixed} == pytest.approx(fixed)


def test_any_text_in_a_state_space_matrix():
    random, rows, accepted = Random(0), {"y": 20 + arma(12, [0.6], [0.3]), "exog": {"x": np.cos(np.arange(12))}}, 0

    def entry():
        name = garbled(random, random.choice(["a", "b", "q", "x", "x.y1", "sigma2", "-a", "2*a", "1.0", "nan"]))
        return random.choice([name, name, name, tsa.Varying(name), tsa.Varying("x"), random.choice(FLOATS)])

    for _ in cases(80):
        entries = {
            "transition": [0.5, 1],
            "observation": [1, 1],
            "state_covariance": [1, 1],
            "loading": [[1, 0], [0, 1]],
        }
        entries |= {"observation_covariance": [1], "state_intercept": [0, 0], "initial_covariance": [1, 1]}
        for name in random.choices(list(entries), k=2):
            entries[name][random.randrange(len(entries[name]))] = [entry(), 1] if name == "loading" else entry()
        make = partial(tsa.StateSpace, **entries, method=random.choice(["ml", "em"]))
        if found := attempt(f"{make!a}", partial(fit_and_use, make, **rows)):
            accepted += 1
            assert {item for row in entries.values() for item in row if isinstance(item, str)} <= set(found[0].params)
            assert found[0].spec.transition == make().transition
    assert accepted


def test_a_forged_model_with_two_variables_of_one_name_is_refused():
    body = tsa.fit(varma(30)[:, :2], tsa.VAR(1)).state[:-4].replace(b"\x02y2", b"\x02y1")
    with pytest.raises(tsa.DataError, match="does not describe a valid model"):
        tsa.Fit.from_value({"state": body + zlib.crc32(body).to_bytes(4, "little")})
