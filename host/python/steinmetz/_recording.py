"""A recording's waveforms, names, units and times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _frames, _native
from ._phasors import whole
from ._samples import EPOCH
from ._settings import Path, within

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


@dataclass(frozen=True)
class Status:
    """A status channel, such as a trip or a breaker's contact."""

    name: str
    #: Its state at the first sample.
    initial: bool
    #: The times at which it takes the other state, on the axis of `Recording.time`.
    changes: NDArray[np.float64]
    #: The number of later changes, for which a channel that chatters had no room.
    omitted: int


@dataclass(frozen=True)
class Mark:
    """Samples that cannot be trusted."""

    #: "gap", "clipped" or "unsynced".
    flag: str
    #: The channel's name, or None for all.
    channel: str | None
    samples: slice


class Recording:
    """What `open` gives. Indexed by a channel's name, it gives that channel's samples.

    The samples are the file's own rows, in the channels' units. A missing sample is NaN.
    """

    def __init__(self, record: _native.Record, facts: dict[str, Any]) -> None:
        """Not for users."""
        self._record = record
        names, units, phases, skews = zip(*facts["channels"])
        self._samples: dict[str, NDArray[np.float64]] = dict(zip(names, facts["samples"]))
        #: The names of the analog channels.
        self.channels: list[str] = list(names)
        #: Each channel's unit.
        self.units: dict[str, str] = dict(zip(names, units))
        #: Each channel's phase field, which may be empty.
        self.phases: dict[str, str] = dict(zip(names, phases))
        #: The seconds by which each channel was sampled later than `time` says.
        self.skews: dict[str, float] = dict(zip(names, skews))
        self._times_s: NDArray[np.float64] | None = facts["times_s"]
        #: Samples a second, or None if the file has several rates, uneven times or a hole.
        self.sample_rate: float | None = facts["sampling"][0] if self._times_s is None else None
        self._second: int = facts["sampling"][1]
        self._start_s: float = facts["sampling"][2]
        #: The mains frequency that the file states, if any.
        self.line_frequency: float | None = facts["line_frequency"]
        #: The format in words, and the station and device if the file names them.
        self.format: str = facts["format"]
        self.recorder: str = facts["recorder"]
        #: What had to be repaired or assumed.
        self.notes: list[str] = facts["notes"]
        #: The samples that are missing, clipped or badly timed.
        self.marks = [
            Mark(flag, None if channel is None else names[channel], slice(first, end))
            for flag, channel, first, end in facts["marks"]
        ]
        after_s = facts["trigger_s"]
        #: The trigger's time on the axis of `time`, if the file has one.
        self.trigger: float | None = None if after_s is None else self._at(after_s)
        #: The first sample's time in UTC, or None if the file has no date.
        self.start: datetime | None = None
        if facts["dated"]:
            self.start = EPOCH + timedelta(seconds=self._second) + timedelta(seconds=self._start_s)

    def __getitem__(self, channel: str) -> NDArray[np.float64]:
        if channel not in self._samples:
            raise KeyError(f"there is no channel {channel!r}; give one of {self.channels}")
        return self._samples[channel]

    def __contains__(self, channel: object) -> bool:
        return channel in self._samples

    def __len__(self) -> int:
        """The number of samples in each channel."""
        return len(self[self.channels[0]])

    def __repr__(self) -> str:
        rate = f"{self.sample_rate:g} S/s" if self.sample_rate else "uneven times"
        return f"<Recording: {len(self)} samples at {rate} of {self.channels}>"

    @cached_property
    def time(self) -> NDArray[np.float64]:
        """Each sample's time, on the same axis as the phasors of this recording: Unix seconds, or
        the file's own if it has no date."""
        return self._second + self._offsets_s()

    @cached_property
    def samples(self) -> NDArray[np.float64]:
        """A copy of all channels, one a column."""
        return np.stack(list(self._samples.values())).T

    @cached_property
    def statuses(self) -> list[Status]:
        """The status channels. They are read when first asked for."""
        return [
            Status(name, initial, self._at(np.array(changes_s)), omitted)
            for name, initial, changes_s, omitted in self._record.statuses()
        ]

    def to_pandas(self) -> pd.DataFrame:
        """A pandas frame with UTC times, and a column for each channel."""
        return _frames.to_pandas(self._dated())

    def to_polars(self) -> pl.DataFrame:
        """A Polars frame with UTC times, and null for a missing sample."""
        return _frames.to_polars(self._dated())

    def _at(self, after_s: Any) -> Any:
        return self._second + (self._start_s + after_s)

    def _offsets_s(self) -> NDArray[np.float64]:
        if self._times_s is not None:
            return self._start_s + self._times_s
        return self._start_s + np.arange(len(self), dtype=np.float64) / (self.sample_rate or 1)

    def _dated(self) -> dict[str, NDArray[Any]]:
        # Nanoseconds reach only from 1678 to 2262.
        unit, ticks = ("ns", 1e9) if abs(self._at(0)) < 9e9 else ("us", 1e6)
        offsets = np.round(ticks * self._offsets_s()).astype(f"timedelta64[{unit}]")
        columns: dict[str, NDArray[Any]] = {"time": np.datetime64(self._second, "s") + offsets}
        for name, samples in self._samples.items():
            while name in columns:
                name += "_"
            columns[name] = samples
        return columns


def open(
    path: Path,
    *,
    channels: str | Sequence[str | int] | None = None,
    side: Literal["primary", "secondary"] | None = None,
    sample_rate: float | None = None,
    time_unit: Literal["s", "ms", "us", "ns"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
) -> Recording:
    """Reads a COMTRADE (.cfg, .dat or .cff), CSV or WAV recording.

    An ordinary file needs only its path. The last five arguments settle what a file leaves in doubt.

    Args:
        path: The file. Either half of a COMTRADE pair will do.
        channels: Those to read, by name or by number from 1. The default is all.
        side: Converts the values to this side of their transformers, by the file's ratios.
        sample_rate: Rows a second, for a file with no times or in place of its own.
        time_unit: The unit of a CSV file's time column.
        date_order: Whether a date such as 01/02/2024 has its day or its month first.
        decimal: A CSV file's decimal mark.
        encoding: The code page of the names, such as "cp1251". By default it is detected.

    Raises:
        ValueError: The file is malformed or ambiguous. If it fails part of the way through, the
            error's `partial` holds the samples before that.
        OSError: The file cannot be read.
    """
    hints = {"time_unit": time_unit, "date_order": date_order, "decimal": decimal}
    record = open_record(path, channels, sample_rate, side=side, encoding=encoding, **hints)
    facts, error = record.read()
    return whole(Recording(record, facts), error)


def open_record(
    path: Path,
    channels: str | Sequence[str | int] | None,
    sample_rate: float | None,
    **hints: str | None,
) -> _native.Record:
    """A file whose samples have not been read."""
    if channels is not None:
        channels = [channels] if isinstance(channels, str) else [str(one) for one in channels]
        if not channels:
            raise ValueError("`channels`: give at least one, or None for all")
    if sample_rate is not None:
        sample_rate = within("sample_rate", sample_rate, 1, 1e7)
    unset = dict.fromkeys(["side", "time_unit", "date_order", "decimal", "encoding"])
    return _native.Record(
        path, {**unset, **hints, "channels": channels, "sample_rate": sample_rate}
    )
