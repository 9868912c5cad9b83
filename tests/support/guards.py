"""Guards for tests that give the product extreme input. POLARS_TSA_FUZZ multiplies the number of random cases."""

import faulthandler
import os
import sys
import time

import numpy as np
import pytest

resource = pytest.importorskip("resource")

REFUSALS = (TypeError, ValueError)
FLOATS = [0.0, -0.0, 1.0, -1.0, 2.0, 1 - 1e-16, 5e-324, 1e-300, 1e18, 1e154, 1e308, -1e308, np.inf, -np.inf, np.nan]


def cases(count):
    return range(round(count * float(os.environ.get("POLARS_TSA_FUZZ", 1))))


@pytest.fixture(autouse=True)
def watchdog():
    """Ends the run if a test hangs, even inside a kernel."""
    faulthandler.dump_traceback_later(120 + len(cases(20)), exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def attempt(case, call, refusals=REFUSALS):
    """The result, or None if the call is refused. It fails if it raises anything else, or is slow or greedy."""
    start, peak = time.process_time(), peak_megabytes()
    try:
        result = call()
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A panic is not an Exception.
        if not isinstance(error, refusals) or "panicked" in str(error):
            pytest.fail(f"{error!r} from {case}")
        result = None
    assert time.process_time() - start < 10, f"{case} is slow"
    assert peak_megabytes() - peak < 500, f"{case} takes too much memory"
    return result
