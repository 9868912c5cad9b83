"""Times each job for us and for its peers, checks that the answers agree, and prints time, ratio and quality.

Usage: run.py [--no-peers] [--release FOLDER] [JOB ...]. The exit status is 1 if an answer is wrong, a ratio misses its
target, or a job has become more than a tenth slower than in the release that is installed in FOLDER.

Thread pools are sized when a library loads, so each job gets two fresh processes: one where everyone has one thread,
and one where we have two. Runs that are compared take turns, so that a drift in the machine's speed touches both.
"""

import argparse
import hashlib
import multiprocessing
import os
import platform
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from importlib.metadata import version

from jobs import JOBS, Comparison
from polars_tsa import _native

THREAD_SETTINGS = [
    "POLARS_MAX_THREADS",
    "RAYON_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "NUMBA_NUM_THREADS",
]
PACKAGES = ["polars-tsa", "polars", "numpy", "arch", "scivol", "tsecon", "statsforecast", "rustima", "statsmodels"]
SECONDS_PER_COMPARISON = 5.0
SHORT_RUN = 1.5
MOST_SLOWDOWN = 1.1


@cache
def loaded(name: str) -> Comparison:
    return JOBS[name].load()


def seconds(run: Callable[[], object]) -> float:
    """The time of a run. A short one is warmed up first: an idle allocator has handed its pages back to the system."""
    for _ in range(2):
        start = time.perf_counter()
        run()
        elapsed = time.perf_counter() - start
        if elapsed > SHORT_RUN:
            break
    return elapsed


def in_turns(first: Callable[[], float], second: Callable[[], float]) -> tuple[float, float]:
    """The median of each timing, over at least three turns."""
    turns: list[tuple[float, float]] = []
    while len(turns) < 3 or sum(map(sum, turns)) < SECONDS_PER_COMPARISON:
        turns.append((first(), second()))
    return statistics.median(turn[0] for turn in turns), statistics.median(turn[1] for turn in turns)


def warm_up(name: str) -> str:
    """A digest of our result on all the data."""
    result = loaded(name).ours()
    ordered = result.sort("id") if "id" in result.columns else result
    return hashlib.sha256(ordered.hash_rows().to_numpy().tobytes()).hexdigest()


def judge(name: str) -> tuple[bool, str]:
    """Whether that result is good enough, and how good."""
    return loaded(name).quality(loaded(name).ours())


def time_ours(name: str) -> float:
    return seconds(loaded(name).ours)


def time_grouping(name: str) -> float:
    run = loaded(name).grouping
    return statistics.median(seconds(run) for _ in range(5)) if run else 0.0


def race(name: str) -> list[tuple[float, str, float, bool, str]]:
    """For each peer, fastest first: its time per series, its name, our ratio, and how the answers compare."""
    job, results = loaded(name), []
    for peer, run in job.peers.items():
        # The runs that give the answers also warm up.
        comparison = job.compare(job.ours_on_sample(), run())
        theirs, ours = in_turns(partial(seconds, run), partial(seconds, job.ours_on_sample))
        results.append((theirs / job.sampled, peer, theirs / ours, *comparison))
    return sorted(results)


def series_count(name: str) -> int:
    return loaded(name).series


def process_with(threads: int, package: str | None = None) -> ProcessPoolExecutor:
    """A fresh process, which takes polars-tsa from the folder ``package`` if that is given."""
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, str(threads)))
    own_path, sys.path = sys.path, [package, *sys.path] if package else sys.path
    process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    process.submit(int).result()  # It starts now, with these settings.
    sys.path = own_path
    return process


def extension() -> str:
    return _native.__file__


def against_release(name: str, folder: str) -> tuple[float, float]:
    """The time of the release, and ours over it."""
    with process_with(1) as ours, process_with(1, folder) as release:
        if not release.submit(extension).result().startswith(folder):
            raise SystemExit(f"polars-tsa is not installed in {folder}")
        now, before = in_turns(
            lambda: ours.submit(time_ours, name).result(), lambda: release.submit(time_ours, name).result()
        )
    return before, now / before


def show(duration: float) -> str:
    unit, size = next(pair for pair in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)] if duration >= pair[1])
    return f"{duration / size:.3g} {unit}"


def report(name: str, with_peers: bool, release: str | None) -> bool:
    job = JOBS[name]
    with process_with(1) as one, process_with(2) as two:
        same = one.submit(warm_up, name).result() == two.submit(warm_up, name).result()
        (passed, quality), series = two.submit(judge, name).result(), one.submit(series_count, name).result()
        single, double = in_turns(
            lambda: one.submit(time_ours, name).result(), lambda: two.submit(time_ours, name).result()
        )
        grouping = one.submit(time_grouping, name).result()
        peers = one.submit(race, name).result() if with_peers else []
    print(f"\n{name}: {job.title}")
    print(f"  {'polars-tsa':<20}{show(single / series):>9}{'':12}{quality}")
    speedup = f"{single / double:.2f}x of one thread, {'identical' if same else 'DIFFERENT'} results"
    print(f"  {'  on two threads':<20}{show(double / series):>9}{'':12}{speedup}", flush=True)
    if release:
        before, ratio = against_release(name, release)
        verdict = f"we take {ratio:.2f} of its time{'' if ratio <= MOST_SLOWDOWN else ': TOO SLOW'}"
        print(f"  {'  the release':<20}{show(before / series):>9}{'':12}{verdict}", flush=True)
        passed &= ratio <= MOST_SLOWDOWN
    if grouping > 0.05 * single:
        print(f"  {'  grouping alone':<20}{show(grouping / series):>9}")
    for theirs, peer, ratio, agrees, comparison in peers:
        print(f"  {peer:<20}{show(theirs):>9}{ratio:>9.1f}x  {comparison}{'' if agrees else '  DISAGREES'}")
        passed &= agrees
    if peers and job.ratios:
        ratio, (target, goal) = peers[0][2], job.ratios
        verdict = "goal reached" if ratio >= goal else "target reached" if ratio >= target else "TARGET MISSED"
        print(f"  {ratio:.1f}x the fastest peer; target {target}x, goal {goal}x: {verdict}", flush=True)
        passed &= ratio >= target
    return passed and same


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; all by default")
    parser.add_argument("--no-peers", action="store_true", help="time only polars-tsa")
    parser.add_argument("--release", type=os.path.abspath, metavar="FOLDER", help="also time the release in FOLDER")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"unknown jobs {sorted(unknown)}; choose from {', '.join(JOBS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, {_native.instruction_set()}; times are per series")
    print(", ".join(f"{package} {version(package)}" for package in PACKAGES))
    outcomes = [report(name, not arguments.no_peers, arguments.release) for name in arguments.jobs or JOBS]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
