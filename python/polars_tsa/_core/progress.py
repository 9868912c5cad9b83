"""The progress bar. The kernels' threads report to it by the bar's number, a few times a second."""

import os
import sys
import threading
import time
from dataclasses import dataclass, field

from .arguments import (
    flag,
)

_WIDTH = 24
# A log cannot redraw a line, so it gets a new one this many seconds apart.
_LOG_INTERVAL = 10.0


def new_bar(progress: object) -> int | None:
    """A number that no other expression has, even one from another process."""
    return int.from_bytes(os.urandom(7), "little") if flag("progress", progress) else None


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}" if minutes >= 60 else f"{minutes}:{seconds:02}"


@dataclass
class _Bar:
    total: int = 0
    received: int = 0
    done: int = 0
    calls: int = 0
    is_stopped: bool = False
    started: float = field(default_factory=time.monotonic)
    drawn: float = field(default_factory=time.monotonic)
    length: int = 0

    def draw(self, *, is_last: bool = False) -> None:
        now, total, stream = time.monotonic(), max(self.total, self.received), sys.stderr
        redraws = stream.isatty() or type(stream).__module__.startswith("ipykernel")
        if not (redraws or is_last or now - self.drawn >= _LOG_INTERVAL):
            return
        elapsed, filled = now - self.started, _WIDTH * self.done // total
        line = f"[{'#' * filled:-<{_WIDTH}}] {self.done:,} of {total:,} series in {_clock(elapsed)}"
        if is_last and self.done < total:
            line += ", stopped"
        elif 0 < self.done < total:
            line += f", {_clock(elapsed * (total - self.done) / self.done)} left"
        stream.write(f"\r{line:<{self.length}}" + "\n" * is_last if redraws else f"{line}\n")
        stream.flush()
        self.drawn, self.length = now, len(line)


_bars: dict[int, _Bar] = {}
_lock = threading.Lock()


def start(number: int, series: int, total: int) -> None:
    with _lock:
        bar = _bars.setdefault(number, _Bar())
        bar.total, bar.received, bar.calls = total, bar.received + series, bar.calls + 1
        bar.draw()


def advance(number: int, served: int, _: int) -> None:
    with _lock:
        _bars[number].done += served
        _bars[number].draw()


def finish(number: int, served: int, is_complete: int) -> None:
    with _lock:
        bar = _bars[number]
        bar.done, bar.calls, bar.is_stopped = bar.done + served, bar.calls - 1, bar.is_stopped or not is_complete
        if bar.calls == 0 and (bar.is_stopped or bar.done >= bar.total):
            _bars.pop(number).draw(is_last=True)
