"""States: a mixture beside saspt, switching beside a pooled fit, and both as the tracks grow in number."""

import numpy as np

import fsde_lit as fs

from ..studies import states as study
from .bench_tracks import fit, once
from .harness import Row, Series, beside, best_time, peak_memory

CAMERA = fs.Measurement(error=0.12)


def stop_and_go(count, points):
    """Tracks in the plane that stop or start again about once in 40 steps."""
    rng = np.random.default_rng(1)
    moving = (rng.random((count, points, 1)) < 1 / 40).cumsum(axis=1) % 2 == 0
    return (moving * rng.normal(size=(count, points, 2))).cumsum(axis=1) + rng.normal(
        0, 0.12, (count, points, 2)
    )


def beside_saspt():
    tracks, _ = study.mixture(0.4, 3.0, seed=0)
    unknown = fs.Measurement(error="fit")
    ours = best_time(lambda: study.find(tracks, study.FRAME, measurement=unknown, switching=False), 2)
    runs = study.ask_peer("state_array", [{"spots": study.as_spots(tracks), "dt": study.FRAME}] * 2)
    theirs = min(run["seconds"] for run in runs)
    what = "states, for a mixture of 600 tracks of 2 to 10 points, with an unknown error"
    return beside(what, ours, "saspt", theirs, 1)


def beside_a_fit():
    tracks = stop_and_go(130, 140)  # as many steps as an experiment of the AnDi challenge has
    ours = best_time(lambda: study.find(tracks, measurement=CAMERA), 2)
    pooled = best_time(lambda: fit(tracks, measurement=CAMERA), 3)
    return beside("states, along 130 tracks of 140 points", ours, "their pooled fit", pooled, 50)


def scaling(what, points, switching):
    counts = [1000, 10_000]
    every = stop_and_go(counts[-1], points)

    def run(count):
        return study.find(every[:count], measurement=CAMERA, switching=switching)

    seconds = [once(lambda count=count: run(count)) for count in counts]
    curve = Series("States", what, counts, seconds, "tracks")
    note = f"It needs {peak_memory(lambda: run(counts[-1])):.0f} MB at most."
    measure = f"states, for 10,000 tracks of {points} points, {what}"
    return beside(measure, seconds[1], "1,000 tracks", seconds[0], 12, series=[curve], note=note)


def run() -> list[Row]:
    return [beside_saspt(), beside_a_fit(), scaling("as a mixture", 6, False), scaling("switching", 50, True)]
