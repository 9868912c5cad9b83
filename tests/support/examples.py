"""How a family describes itself to the property tests and to the fixture writer."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import polars as pl
import polars_tsa as tsa

from support.simulated import seasonal

# The power of the series' unit that a parameter has, by a pattern for the end of its name. Others have none.
USUAL_UNITS = {"mean|drift|centre|scale|initial.*": 1, "sigma2.*": 2}
# A fit with fixed parameters has no small-sample factor, so an update equals it only without one.
AS_IF_KNOWN = {"small_sample": False}


@dataclass(frozen=True)
class Sample:
    """A series and any regressors. Indexing takes the same rows of both."""

    y: np.ndarray
    exog: dict | None = None

    def __getitem__(self, rows):
        return Sample(self.y[rows], self.exog and {name: x[rows] for name, x in self.exog.items()})

    def with_y(self, y):
        return Sample(y, self.exog)

    def padded(self, before, after):
        """The sample between rows in which everything is missing."""

        def pad(x):
            return np.pad(x, (before, after), constant_values=np.nan)

        return Sample(pad(self.y), self.exog and {name: pad(x) for name, x in self.exog.items()})

    @property
    def arguments(self):
        """As the keywords of a plain function."""
        return {"y": self.y, "exog": self.exog}

    @property
    def columns(self):
        """As the columns of a table."""
        return {"y": self.y, **(self.exog or {})}


def with_fixed_parameters(fit, sample):
    return dataclasses.replace(fit.spec, fixed=fit.params)


@dataclass(frozen=True)
class Example:
    """A spec, data that suits it, and where its properties differ from the usual ones."""

    spec: tsa.Spec
    # Gives n rows from a seed: an array of the shape (n,), or (n, 2) for a model of several variables.
    series: Callable = seasonal
    _: KW_ONLY
    # Likewise the regressor "x", if the spec needs one. The model must be able to forecast without its future.
    regressor: Callable | None = None
    # From a fit: the entries that take precedence over USUAL_UNITS.
    units: Callable = lambda fit: {}
    # From a fit and a factor: the amounts added to the parameters that shift with the unit, and do not scale.
    shifts: Callable = lambda fit, factor: {}
    # From a fit and its sample: the spec with everything that the fit took from the data held fixed.
    held: Callable = with_fixed_parameters
    # Further options, without which an update cannot equal a fit to all the rows.
    update_options: Mapping = field(default_factory=dict)
    # Whether the forecast's mean, and its sigma, are those of the simulated paths beyond the first step.
    has_exact_mean: bool = True
    has_exact_sigma: bool = True
    # The forecast's sigma after missing rows, against that of a longer forecast: "exact", "simulated" or "approximate".
    sigma_after_gap: str = "exact"

    @property
    def is_multivariate(self):
        return self.series(2, 0).ndim == 2

    @property
    def exog(self):
        """The `exog=` of an expression or a frame method on a sample's columns."""
        return "x" if self.regressor else None

    def sample(self, n, seed=0):
        return Sample(self.series(n, seed), self.regressor and {"x": self.regressor(n, seed)})

    def fit(self, n, **options):
        return tsa.fit(spec=self.spec, **self.sample(n).arguments, **options)

    def unit_power(self, fit, parameter):
        patterns = [*self.units(fit).items(), *USUAL_UNITS.items()]
        return next((power for pattern, power in patterns if re.fullmatch(rf"(.*\.)?({pattern})", parameter)), 0)

    def label(self):
        """A name for test ids. What an automatic spec chooses could change with the search."""
        name = type(self.spec).__name__
        return name if name.startswith("Auto") else self.fit(200).model


@dataclass(frozen=True)
class Stored:
    """A model for the fixture writer to fit and store."""

    # A list stands for the best of its specs.
    spec: tsa.Spec | list
    y: Sequence
    _: KW_ONLY
    exog: Mapping | None = None
    # The times of the rows, followed by at least seven more.
    time: pl.Series | None = None
    every: str | None = None
    # The `y`, and any `exog` and `time`, of an update before the model is stored.
    update: Mapping | None = None
    # A pattern in "<status>: <message>". The writer checks it, so that a case stays the one that it is named for.
    shows: str = ""


@dataclass(frozen=True)
class Family:
    """Everything that the shared tests need to know of one public subclass of `Spec`."""

    spec: type
    _: KW_ONLY
    # Those of a spec that is quick to fit to 40 rows. The robustness tests set each option to extreme values.
    keywords: Mapping
    # A usual model without a season, which two rows are too few for. It is tried on the hard cases.
    simple: Example
    # Between them these reach every branch of the family. Each gets every property test, and is stored.
    examples: Sequence[Example]
    # Further models by name, to reach every variant of the stored format.
    stored: Mapping[str, Stored] = field(default_factory=dict)

    @property
    def name(self):
        return self.spec.__name__
