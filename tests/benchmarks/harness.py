"""What every benchmark shares: a row of the table, and how time and memory are measured."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np


@dataclass
class Series:
    """One curve of cost against size. Curves with the same `plot` share a panel of the speed page."""

    plot: str  # the panel's title
    label: str  # the curve's name
    x: list[float]
    y: list[float]
    x_label: str = "n"
    y_label: str = "seconds"


@dataclass
class Row:
    """A call that takes `seconds`, which is `value` times as long as a `baseline`. The `target` caps that."""

    measure: str
    seconds: float
    baseline: str
    value: float
    target: float | None = None
    series: list[Series] = field(default_factory=list)
    note: str = ""

    @property
    def met(self) -> bool | None:
        return None if self.target is None else bool(self.value <= self.target)


def beside(
    measure: str, seconds: float, baseline: str, its_seconds: float, target: float | None = None, **rest: Any
) -> Row:
    """The row of a call that takes `seconds`, as a multiple of the time of a `baseline`."""
    return Row(measure, seconds, baseline, seconds / its_seconds, target, **rest)


def best_time(f: Callable[[], object], repeats: int = 5) -> float:
    """CPU seconds of one call of `f`: the least of `repeats` tries, each of 20 ms or more."""
    best = np.inf
    for _ in range(repeats):
        calls, batch, start = 0, 1, time.process_time()
        while True:
            for _ in range(batch):
                f()
            calls, batch, spent = calls + batch, 2 * batch, time.process_time() - start
            if spent >= 0.02:
                break
        best = min(best, spent / calls)
    return float(best)


def once(f: Callable[[], object]) -> float:
    """CPU seconds of a call that is too long to repeat."""
    start = time.process_time()
    f()
    return time.process_time() - start


def peak_memory(f: Callable[[], object]) -> float:
    """The most memory that Python and NumPy held at once during a call of `f`, in MB of 10**6 bytes."""
    tracemalloc.start()
    try:
        f()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
