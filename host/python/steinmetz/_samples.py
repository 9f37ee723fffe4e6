"""Arrays as channels of samples, and what says where they lie in time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._settings import within

Samples: TypeAlias = ArrayLike | Mapping[str, ArrayLike]
Start: TypeAlias = float | datetime | np.datetime64 | None
Names: TypeAlias = str | Sequence[str] | None

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def _real(samples: Any) -> NDArray[np.float64]:
    """An array of float64 as it is, whatever its strides. Any other is converted."""
    array = np.asarray(samples)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"samples must be real numbers, not {array.dtype}")
    if np.ma.is_masked(samples):
        array = np.where(np.ma.getmaskarray(samples), np.nan, array)
    return np.require(array, np.float64, "A")


def columns_of(samples: Samples) -> tuple[list[NDArray[np.float64]], list[str] | None]:
    """Each channel's samples, and the channels' names if the samples carry any."""
    # A pandas or Polars frame has `columns`, and is indexed by them as a mapping is.
    keys = samples if isinstance(samples, Mapping) else getattr(samples, "columns", None)
    if keys is None:
        array = _real(samples)
        if array.ndim not in (1, 2):
            raise ValueError(
                f"give one channel, or one a column, not an array of shape {array.shape}"
            )
        return [array] if array.ndim == 1 else list(array.T), None
    table: Any = samples
    columns = [_real(table[key]) for key in keys]
    if any(column.ndim != 1 or len(column) != len(columns[0]) for column in columns):
        shapes = ", ".join(f"{key} {column.shape}" for key, column in zip(keys, columns))
        raise ValueError(f"give equally many samples for each channel, not {shapes}")
    return columns, [str(key) for key in keys]


def listed(names: Names) -> list[str] | None:
    """One name, or several."""
    return None if names is None else [names] if isinstance(names, str) else list(names)


def layout(
    names: list[str], units: Names, sample_rate: float | None, start: Start
) -> dict[str, object]:
    """What the native half must know of an array."""
    if sample_rate is None:
        raise TypeError("an array needs `sample_rate`, in samples a second")
    each = [units or ""] * len(names) if units is None or isinstance(units, str) else list(units)
    if len(each) != len(names):
        raise ValueError(f"`units`: give one, or one for each of the {len(names)} channels")
    second, start_s = _split(start)
    return {
        "channels": list(zip(names, each)),
        "sample_rate": within("sample_rate", sample_rate, 1, 1e7),
        "second": second,
        "start_s": start_s,
    }


def _split(start: Start) -> tuple[int, float]:
    """The Unix second and the rest. One float would put a phasor out by thousandths of a degree."""
    if isinstance(start, np.datetime64):
        if np.isnat(start):
            raise ValueError("`start`: give a time, not NaT")
        second = start.astype("datetime64[s]")
        return int(second.astype(np.int64)), float((start - second) / np.timedelta64(1, "s"))
    if isinstance(start, datetime):
        aware = start if start.tzinfo else start.replace(tzinfo=timezone.utc)
        nanoseconds = 1000 * start.microsecond + getattr(start, "nanosecond", 0)
        return (aware - EPOCH) // timedelta(seconds=1), nanoseconds / 1e9
    seconds = within("start", 0 if start is None else start, -1e11, 1e11)
    return math.floor(seconds), seconds - math.floor(seconds)
