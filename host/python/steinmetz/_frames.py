"""Columns as a pandas or Polars frame. Neither is imported until it is asked for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


def to_pandas(columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
    """The column `time` must hold numpy's datetimes, which become UTC."""
    import pandas as pd

    frame = pd.DataFrame(dict(columns))
    frame["time"] = frame["time"].dt.tz_localize("UTC")
    return frame


def to_polars(columns: Mapping[str, NDArray[Any]]) -> pl.DataFrame:
    """The same, with null for NaN."""
    import polars as pl

    frame = pl.DataFrame(dict(columns), nan_to_null=True)
    return frame.with_columns(pl.col("time").dt.replace_time_zone("UTC"))
