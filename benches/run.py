"""Times each job for us and for its peers, checks that the answers agree, and prints time, ratio and quality.

Usage: run.py [--no-peers] [JOB ...]. The exit status is 1 if an answer is wrong or a ratio misses its target.

Thread pools are sized when a library loads, so each job runs in two fresh processes: everyone on one thread, and then
ours on two.
"""

import argparse
import hashlib
import json
import os
import platform
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

from jobs import JOBS
from polars_tsa import _native

THREAD_SETTINGS = [
    "POLARS_MAX_THREADS",
    "RAYON_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "NUMBA_NUM_THREADS",
]
PACKAGES = ["polars-tsa", "polars", "numpy", "arch", "scivol", "tsecon", "statsforecast", "rustima", "statsmodels"]
SECONDS_PER_TIMING = 2.0


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    """The median wall time after a warm-up, over at least three runs, and the result."""
    result = run()
    times: list[float] = []
    while len(times) < 3 or sum(times) < SECONDS_PER_TIMING:
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def measure(name: str, with_peers: bool) -> dict[str, Any]:
    """Runs in the child process. Times are per series."""
    warnings.simplefilter("ignore")
    contest = JOBS[name].load()
    seconds, result = timed(contest.ours)
    ordered = result.sort("id") if "id" in result.columns else result
    digest = hashlib.sha256(ordered.hash_rows().to_numpy().tobytes()).hexdigest()
    report = {"ours": seconds / contest.series, "quality": contest.quality(result), "digest": digest, "peers": []}
    for peer, run in contest.peers.items() if with_peers else ():
        # Ours is timed again beside each peer, so that a drift in the machine's speed touches both.
        (theirs, answer), (ours, result) = timed(run), timed(contest.ours_on_sample)
        report["peers"].append((theirs / contest.sampled, peer, theirs / ours, *contest.compare(result, answer)))
    return report


def in_child(name: str, threads: int, with_peers: bool) -> Any:
    command = [sys.executable, __file__, "--child", name, *([] if with_peers else ["--no-peers"])]
    environment = {**os.environ, **dict.fromkeys(THREAD_SETTINGS, str(threads))}
    return json.loads(
        subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1]
    )


def show(seconds: float) -> str:
    unit, size = next(pair for pair in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)] if seconds >= pair[1])
    return f"{seconds / size:.3g} {unit}"


def report(name: str, with_peers: bool) -> bool:
    job, one, two = JOBS[name], in_child(name, 1, with_peers), in_child(name, 2, False)
    (passed, quality), same = one["quality"], one["digest"] == two["digest"]
    print(f"\n{name}: {job.title}")
    print(f"  {'polars-tsa':<20}{show(one['ours']):>9}            {quality}")
    speedup = f"{one['ours'] / two['ours']:.2f}x of one thread, {'identical' if same else 'DIFFERENT'} results"
    print(f"  {'  on two threads':<20}{show(two['ours']):>9}            {speedup}")
    for seconds, peer, ratio, agrees, comparison in sorted(one["peers"]):
        print(f"  {peer:<20}{show(seconds):>9}{ratio:>9.1f}x  {comparison}{'' if agrees else '  DISAGREES'}")
        passed &= agrees
    if with_peers:
        ratio = min(one["peers"])[2]
        verdict = "goal reached" if ratio >= job.goal else "target reached" if ratio >= job.target else "TARGET MISSED"
        print(f"  {ratio:.1f}x the fastest peer; target {job.target}x, goal {job.goal}x: {verdict}", flush=True)
        passed &= ratio >= job.target
    return bool(passed and same)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; all by default")
    parser.add_argument("--no-peers", action="store_true", help="time only polars-tsa")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"unknown jobs {sorted(unknown)}; choose from {', '.join(JOBS)}")
    if arguments.child:
        print(json.dumps(measure(arguments.child, not arguments.no_peers)))
        return 0
    print(f"{platform.machine()}, {os.cpu_count()} cores, {_native.instruction_set()}; times are per series")
    print(", ".join(f"{package} {version(package)}" for package in PACKAGES))
    outcomes = [report(name, not arguments.no_peers) for name in arguments.jobs or JOBS]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
