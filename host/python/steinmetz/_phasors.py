"""The result of every function that gives phasors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, KeysView
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _frames, _native

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

_FLAGS = dict(_native.FLAGS)
_Result = TypeVar("_Result")


class Phasors:
    """A table with a row for each instant and channel, in time order.

    Indexed by a column's name, it gives a numpy array. The columns are those of the program's CSV:

    - `time`: Unix seconds, or seconds from the first sample if the input has no date.
    - `channel`: a three-phase set adds its positive sequence, such as `V+`.
    - `magnitude`: RMS, in the channel's unit.
    - `angle_deg`: against a cosine at nominal frequency that peaks on each whole second.
    - `frequency_hz`, and its rate of change `rocof_hz_s`.
    - `flags`: empty, or words such as `step` and `edge` joined by `|`.
    - The estimator's own, such as `tve_bound_pct`: its 95 % bound on total vector error.

    A value that cannot be measured is NaN, and its row has a flag that says why.
    """

    def __init__(self, columns: dict[str, NDArray[Any]], units: dict[str, str]) -> None:
        """Not for users. Here `time` is in microseconds, `flags` are bits, and text is objects."""
        self._columns = columns
        self._made: dict[str, NDArray[Any]] = {}
        #: Each channel's unit, in the order of an instant's rows.
        self.units = units

    @property
    def channels(self) -> list[str]:
        """The channels' names."""
        return list(self.units)

    def keys(self) -> KeysView[str]:
        """The columns' names."""
        return self._columns.keys()

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self._columns:
            raise KeyError(f"there is no column {column!r}; give one of {', '.join(self.keys())}")
        if column not in self._made:
            self._made[column] = self._make(column)
        return self._made[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __contains__(self, column: object) -> bool:
        return column in self._columns

    def __len__(self) -> int:
        """The number of rows."""
        return len(self._columns["time"])

    def __repr__(self) -> str:
        return f"<Phasors: {len(self)} rows of {self.channels}, with columns {list(self)}>"

    def channel(self, name: str) -> Phasors:
        """The rows of one channel."""
        if name not in self.units:
            raise KeyError(f"there is no channel {name!r}; give one of {', '.join(self.units)}")
        rows = self._columns["channel"] == name
        return Phasors({k: own[rows] for k, own in self._columns.items()}, {name: self.units[name]})

    def flagged(self, *words: str) -> NDArray[np.bool_]:
        """Which rows have any of these flags; or with no words, any flag at all."""
        for word in words:
            if word not in _FLAGS:
                raise ValueError(f"there is no flag {word!r}; give one of {', '.join(_FLAGS)}")
        bits = sum(_FLAGS[word] for word in set(words or _FLAGS))
        return np.asarray(self._columns["flags"] & bits, dtype=bool)

    def to_pandas(self) -> pd.DataFrame:
        """A pandas frame with UTC times. An axis with no date counts from 1970-01-01."""
        return _frames.to_pandas(self._dated())

    def to_polars(self) -> pl.DataFrame:
        """A Polars frame with UTC times, and null where a value could not be measured."""
        return _frames.to_polars(self._dated())

    @staticmethod
    def join(parts: Iterable[Phasors]) -> Phasors:
        """The rows of several results of one estimator or stream, in turn."""
        parts = list(parts)
        parts = [part for part in parts if len(part)] or parts[:1]
        if not parts or any(part.keys() != parts[0].keys() for part in parts):
            raise ValueError("give one or more results, all with the same columns")
        columns = {k: np.concatenate([part._columns[k] for part in parts]) for k in parts[0]}
        return Phasors(columns, {k: unit for part in parts for k, unit in part.units.items()})

    def _make(self, column: str) -> NDArray[Any]:
        stored = self._columns[column]
        if column == "time":
            return np.asarray(stored / 1e6)
        if column == "flags":
            distinct, codes = np.unique(stored, return_inverse=True)
            texts = ["|".join(w for w, bit in _FLAGS.items() if bits & bit) for bits in distinct]
            return np.array(texts, dtype=str)[codes]
        return stored.astype(str) if stored.dtype == object else stored

    def _dated(self) -> dict[str, NDArray[Any]]:
        return {**{k: self[k] for k in self}, "time": self._columns["time"].view("datetime64[us]")}


def whole(result: _Result, error: Exception | None) -> _Result:
    """`result`, unless an error cut it short. That is raised, with the result as its `partial`."""
    if error is None:
        return result
    error.__dict__["partial"] = result
    raise error


def phasors(outcome: tuple[dict[str, Any], Exception | None]) -> Phasors:
    """The table that the native half has made."""
    columns, error = outcome
    codes, outputs = columns["channel"]
    columns["channel"] = (codes, [name for name, _ in outputs])
    for name, column in columns.items():
        if isinstance(column, tuple):
            codes, texts = column
            columns[name] = np.array(texts, dtype=object)[codes]
    return whole(Phasors(columns, dict(outputs)), error)
