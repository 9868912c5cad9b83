"""The recorded answers that a release got wrong. Each right value has a test, in the file named beside it."""

import re

UPDATED = r"(as stored, |stored again, )?updated: "
# Every recorded batch of new rows has a missing one, and so do some histories.
AFTER_A_GAP = rf"({UPDATED}[a-z ]+|[a-z ]+: (out of sample|residuals from the start))"
WIDTHS = r"/(sigma|lower_\d+|upper_\d+|var_\d+|es_\d+|value)"
# By release: a pattern for the names of cases, and one for the start of the differences that they may have.
CORRECTED = {
    "0727a05": [
        # Smoothing intervals were too narrow after a gap (test_intervals.py).
        (r"(Auto)?ETS: .*|Smoothing: .*|Theta: .*", AFTER_A_GAP + WIDTHS),
        (r"ETS: .*|Smoothing: .*", r"[a-z, ]+: residuals from the start\[[45]\]"),
        # An ARMA mean's error after a gap was taken for news of the variance (test_intervals.py).
        (r"GARCH: (example 5.*|regressor|a long trailing gap)|Combination: other families", AFTER_A_GAP),
        # The variance beyond one step depended on the seed (test_garch_stability.py).
        (r"GARCH: egarch, t, zero mean", r"[a-z, ]+: (derived numbers\[3\]|(forecast|volatility)[a-z ]*/\w+\[[1-4]\])"),
        (r"GARCH: egarch, t, zero mean", r"[a-z, ]+: forecast after a missing row" + WIDTHS),
        # An EGARCH filter drifted off (test_garch_stability.py).
        (r"a flat likelihood", rf"{UPDATED}|[a-z ]+: out of sample/sigma"),
        # A model without noise stayed certain after values that it did not predict (test_status.py).
        (
            r"ARIMA: constant series|(ETS|StateSpace): no noise",
            UPDATED + r"(summary|message in the state|[a-z ]+/(status|message))",
        ),
        # The forecast of a failed update had no times (test_status.py).
        (r"a failed update", r"as stored: forecast( table)?/time"),
    ]
}


def uncorrected(differences, release, case):
    """Those of a case's differences from its record that no correction explains."""
    allowed = [start for cases, start in CORRECTED.get(release, []) if re.fullmatch(cases, case)]
    return [line for line in differences if not any(re.match(start, line) for start in allowed)]
