"""The public interface as a set of facts, one a line, each under its full path.

    tsa.fit: function                       what a name is
    tsa.fit: positional (y, spec)           all the arguments that have a position, in order
    tsa.fit: required (spec, y)             all those without a default
    tsa.fit/time=None                       a default
    tsa.fit/time: keyword only              a parameter's kind
    tsa.adf/trend: choice 'linear'          one of its choices
    tsa.ccf(): columns (lag, value)         all the columns or fields of an example's result, in order
    tsa.ccf()/lag: Int64                    the type of one

A release's facts must all still hold. A new function, choice or keyword-only option only adds lines, while any other
change alters one. The examples are the calls in `support`, which decide the sizes of arrays and the levels in names.
"""

import ast
import dataclasses
import inspect
import typing
from pathlib import Path

import numpy as np
import polars as pl
import polars_tsa as tsa
from polars_tsa import plot

from support.calls import AR, EXOG, PAIR, SPECS, THIRD, N, X, evaluated, rows_for
from support.functions import BACKTEST, CALLS, PLAIN_ONLY
from support.simulated import months

PUBLIC_FUNCTIONS = {name for name in tsa.__all__ if inspect.isfunction(getattr(tsa, name))}
# Expressions on a model column that a Fit has too, but no function.
OF_A_FIT = ["covariance", "half_life", "intercept", "persistence", "summary", "unconditional_variance"]

SEVERAL, VAR = {"y": PAIR, "time": months(N)}, tsa.VAR(1)
GARCH = tsa.GARCH(fixed={"alpha1": 0.1, "beta1": 0.8})
GARCH_FIT = tsa.fit(X, GARCH)
EARLIER = tsa.fit(PAIR[:30], VAR, time=months(30))
# Times and several variables add fields to these results.
WIDER = {
    "backtest": BACKTEST | SEVERAL | {"specs": VAR},
    **dict.fromkeys(["fit", "in_sample"], SEVERAL | {"spec": VAR}),
    "forecast": {"model": EARLIER, "horizon": 2},
    "simulate": {"model": EARLIER, "horizon": 2},
    "forecast_volatility": {"model": tsa.fit(X, GARCH, time=months(N)), "horizon": 2},
    **dict.fromkeys(["impute", "out_of_sample", "residuals", "update"], SEVERAL | {"model": EARLIER}),
    **dict.fromkeys(["kalman_filter", "kalman_smooth"], SEVERAL | {"model": EARLIER}),
}
# So does each level.
LEVELS = {
    name: CALLS[name] | {"level": [80, 97.5]}
    for name in [
        "backtest",
        "cross_spectrum",
        "forecast",
        "periodogram",
        "rolling_value_at_risk",
        "spectrum",
        "value_at_risk",
    ]
}
# Forms whose parameters have further names than those of the families' keywords. Each is fitted with the regressor x.
FORMS = [
    tsa.ARIMA((1, 0, 0), (1, 0, 0), 4),
    tsa.ARIMA((0, 1, 0), constant=True),
    tsa.GARCH(kind="aparch", arma=(1, 1), fixed={"alpha1": 0.1, "gamma1": 0, "beta1": 0.8, "delta": 2}),
    tsa.StateSpace.local_linear_trend(4),
    tsa.StateSpace.drifting_regression("x"),
]
FORMS_WITHOUT_REGRESSORS = [tsa.ETS(trend="additive", damped=True), tsa.Naive("drift"), tsa.NNAR(1, hidden=0)]


def public(owner):
    return [name for name in dir(owner) if not name.startswith("_")]


def parameters(function):
    return [parameter for name, parameter in inspect.signature(function).parameters.items() if name != "self"]


def listed(names):
    return f"({', '.join(names)})"


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return set(typing.get_args(annotation))
    return {choice for part in typing.get_args(annotation) for choice in choices(part)}


def signature(path, function):
    found = parameters(function)
    yield f"{path}: positional {listed(p.name for p in found if p.kind < p.KEYWORD_ONLY)}"
    required = sorted(p.name for p in found if p.default is p.empty and p.kind != p.VAR_KEYWORD)
    yield f"{path}: required {listed(required)}"
    for parameter in found:
        own, default = f"{path}/{parameter.name}", parameter.default
        yield f"{own}: {parameter.kind.name.lower().replace('_', ' ')}"
        if default is not parameter.empty:
            # A spec's repr would change with each new option.
            yield f"{own}=GARCH()" if isinstance(default, tsa.Spec) and default == tsa.GARCH() else f"{own}={default!r}"
        yield from (f"{own}: choice {choice!r}" for choice in sorted(choices(parameter.annotation)))


def function_facts(path, function):
    return [f"{path}: function", *signature(path, function)]


def class_facts(name, owner):
    path, fields = f"tsa.{name}", []
    yield f"{path}: class, pickled as {owner.__module__}.{owner.__qualname__}"
    for base in (tsa.Spec, ValueError, UserWarning):
        if issubclass(owner, base):
            yield f"{path}: subclass of {base.__name__}"
    if issubclass(owner, Exception):
        return
    if dataclasses.is_dataclass(owner):  # Users make no instances of the other classes.
        fields = [field.name for field in dataclasses.fields(owner)]
        yield from signature(path, owner)
    path = {tsa.ExprNamespace: "Expr.tsa", tsa.FrameNamespace: "frame.tsa"}.get(owner, path)
    for member in sorted(set(public(owner)) - set(fields)):
        item = getattr(owner, member)
        yield from function_facts(f"{path}.{member}", item) if callable(item) else [f"{path}.{member}: property"]


def spark_functions():
    """Its functions without their bodies and annotations, which need PySpark."""
    module, names = ast.parse(Path(tsa.__file__).with_name("spark.py").read_text("utf-8")), {}
    for node in module.body:
        if isinstance(node, ast.FunctionDef):
            for argument in ast.walk(node.args):
                argument.annotation = None
            exec(f"def {node.name}({ast.unparse(node.args)}): pass", names)
        elif ast.unparse(node).startswith("__all__ ="):
            exec(ast.unparse(node), names)
    return {name: names[name] for name in names["__all__"]}


def signatures():
    yield f"tsa.__version__: {type(tsa.__version__).__name__}"
    for name in sorted(tsa.__all__):
        item = getattr(tsa, name)
        yield from function_facts(f"tsa.{name}", item) if name in PUBLIC_FUNCTIONS else class_facts(name, item)
    for name in sorted(plot.__all__):
        yield from function_facts(f"plot.{name}", getattr(plot, name))
    for name, function in sorted(spark_functions().items()):
        yield from function_facts(f"spark.{name}", function)


def dtype_facts(path, dtype):
    """A dtype in words of our own, since Polars' repr changes between versions."""
    words = []
    while isinstance(dtype, pl.List | pl.Array):
        words.append("List" if isinstance(dtype, pl.List) else f"Array({dtype.size})")
        dtype = dtype.inner
    details = [detail for name in ("time_unit", "time_zone") if (detail := getattr(dtype, name, None))]
    yield f"{path}: {' of '.join([*words, dtype.base_type().__name__])}{listed(details) if details else ''}"
    if isinstance(dtype, pl.Struct):
        yield from schema_facts(path, dtype.to_schema())


def schema_facts(path, schema):
    yield f"{path}: columns {listed(schema)}"
    for name, dtype in schema.items():
        yield from dtype_facts(f"{path}/{name}", dtype)


def result_facts(path, value):
    if isinstance(value, pl.Series):
        yield from dtype_facts(path, value.dtype)
    elif isinstance(value, np.ndarray):
        yield f"{path}: {value.ndim}-d array of {value.dtype}"
    else:
        yield f"{path}: {type(value).__name__}"
    if isinstance(value, pl.DataFrame):
        yield from schema_facts(path, value.schema)
    elif dataclasses.is_dataclass(value):
        yield f"{path}: fields {listed(field.name for field in dataclasses.fields(value))}"
        yield from (f"{path}/{name}: {type(item).__name__}" for name, item in vars(value).items())


def expression_facts(path, table):
    yield f"{path}: named {table.columns[0]}"
    yield from dtype_facts(path, table.dtypes[0])


def results():
    for case, calls in [("", CALLS | PLAIN_ONLY), ("times, variables", WIDER), ("two levels", LEVELS)]:
        for name, call in sorted(calls.items()):
            yield from result_facts(f"tsa.{name}({case})", getattr(tsa, name)(**call))
            if name not in PLAIN_ONLY:
                yield from expression_facts(f"Expr.tsa.{name}({case})", evaluated(name, call))
    models = GARCH_FIT.to_series().to_frame()
    for name in OF_A_FIT:
        yield from expression_facts(f"Expr.tsa.{name}()", models.select(getattr(pl.col("model").tsa, name)()))
    yield from result_facts("tsa.Fit.to_series()", EARLIER.to_series())
    for name in public(tsa.Fit):
        # The types of the two left out say more of the example than of the interface.
        if isinstance(getattr(tsa.Fit, name), property) and name not in ("message", "spec"):
            fit = {"intercept": tsa.fit(X, AR), "last_time": EARLIER}.get(name, GARCH_FIT)
            yield from result_facts(f"tsa.Fit.{name}", getattr(fit, name))
    for case, y, spec in [("", X, AR), ("variables", PAIR, VAR)]:
        yield f"tsa.diagnostics({case})/test: values {listed(tsa.diagnostics(y, spec)['test'])}"


def frame_tables(spec, keys):
    """The result of every frame method."""
    rows = PAIR.with_columns(key=pl.lit("k"), month=months(N)).lazy()
    models = rows.tsa.fit(spec, **keys)
    return {
        "backtest": rows.tsa.backtest(spec, **keys, horizon=2),
        "fit": models,
        "fit_best": rows.tsa.fit_best(spec, **keys, horizon=2),
        "forecast": models.tsa.forecast(horizon=2),
        "partitions": rows.tsa.partitions("key", 2)[0],
        "simulate": models.tsa.simulate(horizon=2),
        "update": models.tsa.update(rows, **keys),
    }


FRAME_CASES = {"": (AR, {"y": "a"}), "key, times, variables": (VAR, {"y": ["a", "b"], "time": "month", "by": "key"})}


def frame_results():
    for case, (spec, keys) in FRAME_CASES.items():
        tables = frame_tables(spec, keys)
        for name, table in tables.items():
            yield from schema_facts(f"frame.tsa.{name}({case})", table.collect_schema())
        from_spec = tables["partitions"].tsa.forecast(spec, **keys, horizon=2)
        yield from schema_facts(f"frame.tsa.forecast{listed(filter(None, ['spec', case]))}", from_spec.collect_schema())


def parameter_names():
    # What an automatic spec chooses could change with the search, and is a model of another family.
    specs = {name: getattr(tsa, name)(**keywords) for name, keywords in SPECS.items() if not name.startswith("Auto")}
    fits = [tsa.fit(spec=spec, **rows_for(name)) for name, spec in specs.items() if name != "VAR"]
    fits += [tsa.fit(PAIR, VAR, exog=EXOG), tsa.fit(PAIR, tsa.VARMA((0, 1)))]
    fits += [tsa.fit(X, spec, exog={"x": THIRD}) for spec in FORMS]
    fits += [tsa.fit(X, spec) for spec in FORMS_WITHOUT_REGRESSORS]
    return [f"model {fit.model}: params {listed(fit.params)}" for fit in fits]


def facts():
    return [*signatures(), *results(), *frame_results(), *parameter_names()]


def broken(released, current):
    """The released facts that no longer hold."""
    holding = set(current)
    return [fact for fact in released if fact not in holding]
