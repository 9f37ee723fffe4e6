from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Arguments: TypeAlias = Mapping[str, object]
_Columns: TypeAlias = Sequence[NDArray[np.float64]]
_Outcome: TypeAlias = tuple[dict[str, Any], Exception | None]
_Path: TypeAlias = str | PathLike[str]

__all__: list[str]

VERSION: str
ESTIMATORS: list[str]
FLAGS: list[tuple[str, int]]

@final
class Record:
    def __new__(cls, path: _Path, hints: _Arguments) -> Record: ...
    def read(self) -> _Outcome: ...
    def statuses(self) -> list[tuple[str, bool, list[float], int]]: ...

@final
class Stream:
    @staticmethod
    def of_card(acquisition: _Arguments, settings: _Arguments) -> Stream: ...
    @staticmethod
    def of_device(source: _Path, given: _Arguments) -> Stream: ...
    @staticmethod
    def of_pieces(layout: _Arguments, settings: _Arguments) -> Stream: ...
    def next(self) -> _Outcome: ...
    def push(self, columns: _Columns) -> _Outcome: ...
    def rest(self) -> _Outcome: ...
    def close(self) -> None: ...

def estimate_array(
    columns: _Columns, layout: _Arguments, card: str | None, settings: _Arguments
) -> _Outcome: ...
def estimate_record(record: Record, card: str | None, settings: _Arguments) -> _Outcome: ...
def conformance(
    device: Callable[[list[NDArray[np.float64]], list[str]], list[tuple[int, list[list[float]]]]],
    plan: _Arguments,
) -> list[tuple[str, str, str, float, float, bool, int, str]]: ...
