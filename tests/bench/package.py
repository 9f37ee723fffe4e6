"""Times the Python package: `estimate` beside the program, and `open` beside PyPI's `comtrade`.

package.py PROGRAM [RECORD...]
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import comtrade
import numpy as np
import steinmetz

RUNS = 5
MOST_OF_THE_PROGRAM = 1.0
LEAST_OVER_COMTRADE = 10.0


def medians(*works: Callable[[], object]) -> list[float]:
    """Each one's median time, from runs in turn."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(RUNS):
        for work, own in zip(works, times):
            began = time.perf_counter()
            work()
            own.append(time.perf_counter() - began)
    return [statistics.median(own) for own in times]


def generate(program: str, stem: Path, seconds: int) -> Path:
    options = ["--seconds", str(seconds), "--sample-rate", "12800", "-o", str(stem)]
    subprocess.run([program, "generate", "mains", *options], check=True, capture_output=True)
    return stem.with_suffix(".cfg")


def as_ascii(path: Path) -> Path:
    """The same record, as the integer codes of a text file."""
    samples = steinmetz.open(path).samples
    numbers = np.arange(len(samples))
    codes = np.round(30_000 * samples / np.abs(samples).max())
    stem = path.with_name("ascii")
    rows = np.column_stack([numbers + 1, np.round(numbers * 1e6 / 12_800), codes])
    np.savetxt(stem.with_suffix(".dat"), rows, fmt="%d", delimiter=",")
    stem.with_suffix(".cfg").write_text(path.read_text().replace("FLOAT32", "ASCII"))
    return stem.with_suffix(".cfg")


def estimate_ratio(program: str, path: Path) -> float:
    record = steinmetz.open(path)
    samples, names = np.ascontiguousarray(record.samples), record.channels
    command = [program, "estimate", str(path), "--nominal", "50"]
    ours, theirs = medians(
        lambda: steinmetz.estimate(samples, record.sample_rate, channels=names, nominal=50),
        lambda: subprocess.run(
            command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ),
    )
    print(f"estimate {path.name}: {ours:.3f} s, and the program {theirs:.3f} s")
    return ours / theirs


def open_ratio(path: Path) -> float:
    """Both give the analog channels, the status channels and the times."""

    def read() -> object:
        record = steinmetz.open(path)
        return record.time, record.statuses

    # It cannot tell a file's encoding, and takes any bytes in this one.
    ours, theirs = medians(
        read, lambda: comtrade.load(str(path), ignore_warnings=True, encoding="latin1")
    )
    print(f"open {path.name}: {1e3 * ours:.2f} ms, and comtrade {1e3 * theirs:.1f} ms")
    return theirs / ours


def main() -> int:
    program, *given = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        long = generate(program, Path(folder, "long"), 300)
        short = generate(program, Path(folder, "float32"), 10)
        estimating = [estimate_ratio(program, long)]
        opening = [open_ratio(short), open_ratio(as_ascii(short))]
    for path in map(Path, given):
        if path.suffix.lower() == ".cfg":
            opening.append(open_ratio(path))
        else:
            estimating.append(estimate_ratio(program, path))
    holds = max(estimating) <= MOST_OF_THE_PROGRAM and min(opening) >= LEAST_OVER_COMTRADE
    print(
        f"python: {'ok' if holds else 'FAILED'}, estimate takes {max(estimating):.2f} of the "
        f"program's time, open is {min(opening):.0f} times as fast as comtrade"
    )
    return int(not holds)


if __name__ == "__main__":
    sys.exit(main())
