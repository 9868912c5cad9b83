"""How a Fit prints, as text and in a notebook."""

from datetime import date
from xml.etree import ElementTree

import numpy as np
import polars as pl
import polars_tsa as tsa
from numpy.testing import assert_allclose

NOISE = np.random.default_rng(0).normal(size=(3, 120))
Y = 50 + NOISE[0].cumsum()
MONTHS = pl.date_range(date(2000, 1, 1), date(2009, 12, 1), "1mo", eager=True)


def test_a_fit_prints_its_summary():
    fit = tsa.fit(Y, tsa.ARIMA(order=(1, 1, 0)))
    assert str(fit) == f"{fit}" == fit.summary()
    assert "\n" not in repr(fit)


def test_the_notebook_view_escapes_names_and_agrees_with_the_summary():
    name, unused = '<script>&"x', "<b>"
    fit = tsa.fit(Y, tsa.ARIMA(order=(1, 0, 0)), time=MONTHS, exog={name: NOISE[1], unused: np.ones(120)})
    view = ElementTree.fromstring(fit._repr_html_())
    assert {node.tag for node in view.iter()} == {
        "div",
        "p",
        "strong",
        "pre",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    assert unused in view.findall("p")[1].text
    assert name in view.find("pre").text
    assert view.find("pre").text in fit.summary()
    rows = {row[0].text: [cell.text for cell in row[1:]] for row in view.find("table/tbody")}
    assert list(rows) == list(fit.params)
    printed = next(line for line in fit.summary().splitlines() if line.startswith(name)).split()[1:]
    assert_allclose(np.array(rows[name], float), np.array(printed, float))


def test_the_notebook_view_shortens_a_long_list():
    fit = tsa.fit(Y, tsa.NNAR())
    names = [row[0].text for row in ElementTree.fromstring(fit._repr_html_()).find("table/tbody")]
    assert names[-2:] == [f"... and {len(fit.params) - 41} more", "sigma2"]
