"""Phasors of waveforms: all at once, or piece by piece."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Literal

import numpy as np

from . import _native
from ._phasors import Phasors, phasors
from ._recording import Recording, open_record
from ._samples import Names, Samples, Start, columns_of, layout, listed
from ._settings import Path, Settings, complete

if TYPE_CHECKING:
    from typing_extensions import Unpack


def estimate(
    samples: Samples | Path | Recording,
    sample_rate: float | None = None,
    *,
    channels: str | Sequence[str | int] | None = None,
    units: Names = None,
    start: Start = None,
    card: Literal["model", "rtl"] | None = None,
    **settings: Unpack[Settings],
) -> Phasors:
    """The phasors of an array or of a recording.

    Args:
        samples: One channel, or one a column; a mapping or a frame of named channels; the path of
            any recording that the program reads; or what `open` gave. NaN is a lost sample, and
            the reports that need it are flagged `gap`. An array of float64 is not copied, so no
            other thread may write to it meanwhile.
        sample_rate: Samples a second. An array needs it, and so does a file with no times.
        channels: For an array, the names of its columns. Names such as "VA", "VB" and "VC" make a
            three-phase set. For a file, the channels to take, by name or by number from 1.
        units: An array's unit, or each column's.
        start: The time of an array's first sample, as a datetime or in Unix seconds. With no zone
            it is UTC. By default, time counts from the first sample.
        card: Plays up to eight channels through a simulated card.
        **settings: `nominal`, `rate`, `estimator` and the rest of `Settings`.

    Raises:
        ValueError: The samples or a setting cannot be used. If a file fails part of the way
            through, the error's `partial` holds the phasors before that.
        OSError: A file cannot be read.
    """
    given = complete(settings)
    if isinstance(samples, (str, PathLike, Recording)):
        if units is not None or start is not None:
            raise TypeError("a recording has its own `units` and `start`")
        if not isinstance(samples, Recording):
            record = open_record(samples, channels, sample_rate=sample_rate)
        elif channels is None and sample_rate is None:
            record = samples._record
        else:
            raise TypeError("give `channels` and `sample_rate` to `open`")
        return phasors(_native.estimate_record(record, card, given))

    columns, own_names = columns_of(samples)
    shape = (len(columns[0]) if columns else 0, len(columns))
    if 0 < shape[0] < shape[1] and own_names is None:
        raise ValueError(
            f"an array of shape {shape} is {shape[1]} channels of {shape[0]} samples; if its rows "
            "are the channels, give its transpose"
        )
    names = listed(
        channels if channels is None or isinstance(channels, str) else [*map(str, channels)]
    )
    if names is not None and own_names is not None:
        raise TypeError("these samples name their own channels; pick among them before the call")
    if names is not None and len(names) != shape[1]:
        raise ValueError(f"`channels`: give a name for each of the {shape[1]} columns")
    names = names or own_names or [f"channel {number + 1}" for number in range(shape[1])]
    return phasors(
        _native.estimate_array(columns, layout(names, units, sample_rate, start), card, given)
    )


class Estimator:
    """An estimator that is fed samples in pieces of any length, as they are acquired.

    The rows of all its calls together are those of `estimate` on the whole, to the bit.

    >>> import numpy as np
    >>> estimator = Estimator(4800, channels="VA", nominal=50)
    >>> cycle = np.sqrt(2) * np.cos(2 * np.pi * np.arange(96) / 96)
    >>> parts = [estimator.push(cycle) for _ in range(20)] + [estimator.finish()]
    >>> print(len(Phasors.join(parts)), parts[10]["magnitude"].round(4))
    20 [1.]

    The arguments are those of `estimate` for an array. It needs `nominal`, as it has no signal to
    look at yet, and `channels` if there is more than one.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        channels: str | Sequence[str] = "channel 1",
        units: Names = None,
        start: Start = None,
        **settings: Unpack[Settings],
    ) -> None:
        self._names = listed(channels) or []
        described = layout(self._names, units, sample_rate, start)
        self._stream = _native.Stream.of_pieces(described, complete(settings))

    def push(self, samples: Samples) -> Phasors:
        """Takes the next samples, and gives the reports that they complete, which may be none.

        After Ctrl-C the samples still count as taken, and the next call gives their reports.
        """
        columns, names = columns_of(samples)
        if names is not None:
            if sorted(names) != sorted(self._names):
                raise ValueError(f"give samples for {self._names}, not for {names}")
            columns = [columns[names.index(name)] for name in self._names]
        return phasors(self._stream.push([np.ascontiguousarray(own) for own in columns]))

    def finish(self) -> Phasors:
        """Ends the input, and gives the reports that were waiting for more of it."""
        return phasors(self._stream.rest())
