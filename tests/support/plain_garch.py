"""The first-order GARCH equations as they are written, for many windows at once."""

import numpy as np
from scipy import special, stats


def _news(kind, at, e, h):
    alpha, gamma = at["alpha1"], at.get("gamma1", 0)
    if kind == "egarch":
        size = np.sqrt(2 / np.pi)
        if "nu" in at:
            size = np.sqrt((at["nu"] - 2) / np.pi) / special.poch((at["nu"] - 1) / 2, 0.5)
        return (alpha * abs(e) + gamma * e) / h**0.5 - alpha * size
    if kind == "aparch":
        return alpha * (abs(e) - gamma * e) ** at["delta"]
    if kind == "agarch1":
        return alpha * (e + gamma) ** 2
    if kind == "agarch2":
        return alpha * (abs(e) + gamma * e) ** 2
    return (alpha + gamma * (e < 0)) * e**2


def logliks(kind, at, windows):
    """The log-likelihood of each row of `windows`. `at` has each parameter's value for each of them."""
    shocks = windows.T - at.get("mean", 0)
    h, power = np.mean(shocks**2, axis=0), at.get("delta", 2) / 2
    if kind == "aparch":
        news = _news(kind, at, shocks, h).mean(axis=0)
    elif kind == "egarch":
        news = 0
    else:
        # A quadratic's expectation is its mean at one standard deviation either side.
        news = (_news(kind, at, h**0.5, h) + _news(kind, at, -(h**0.5), h)) / 2
    s, variances = np.log(h) if kind == "egarch" else h**power, np.empty_like(shocks)
    for t, e in enumerate(shocks):
        s = at["omega"] + news + at["beta1"] * s
        variances[t] = np.exp(s) if kind == "egarch" else s ** (1 / power)
        news = _news(kind, at, e, variances[t])
    if "nu" in at:
        return stats.t.logpdf(shocks, at["nu"], scale=np.sqrt(variances * (1 - 2 / at["nu"]))).sum(axis=0)
    return stats.norm.logpdf(shocks, scale=np.sqrt(variances)).sum(axis=0)


def is_feasible(kind, at):
    """Whether each set of parameters lies within the bounds that the manual gives."""
    alpha, gamma, beta = at["alpha1"], at.get("gamma1", 0), at["beta1"]
    if kind == "egarch":
        return abs(beta) < 1
    is_positive = (at["omega"] > 0) & (alpha >= 0) & (beta >= 0)
    if kind in ("agarch2", "aparch"):
        return is_positive & (beta < 1) & (abs(gamma) < 1)
    if kind == "gjr":
        return is_positive & (alpha + gamma >= 0) & (alpha + gamma / 2 + beta < 1)
    return is_positive & (abs(alpha + beta - 1) < 1e-14 if kind == "igarch" else alpha + beta < 1)
