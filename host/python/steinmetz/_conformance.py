"""The tests of IEC/IEEE 60255-118-1, on an estimator that is a Python function."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._samples import listed
from ._settings import count, within

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

_VALUES = ("magnitude", "angle_deg", "frequency_hz", "rocof_hz_s")


@dataclass(frozen=True)
class Figure:
    """The worst value of one figure in one test."""

    #: "P" or "M".
    performance_class: str
    test: str
    #: Such as TVE (total vector error), FE (frequency error) or RFE (the error of its rate of change).
    figure: str
    unit: str
    #: Infinite where a report was missing or empty.
    worst: float
    limit: float
    passed: bool
    #: The signal that gave it, as `steinmetz generate --case` numbers them, and the place in that.
    case: int
    where: str


@dataclass(frozen=True)
class Conformance:
    """What `conformance` found. It prints as a table."""

    figures: list[Figure]

    @property
    def passed(self) -> bool:
        """Whether every figure is within its limit."""
        return all(figure.passed for figure in self.figures)

    def __str__(self) -> str:
        lines = [
            f"{f.performance_class} {f.test:20} {f.figure:12} {f.worst:9.3g} of {f.limit:<7.3g} "
            f"{f.unit:4} {'pass' if f.passed else 'FAIL'}  {f.where}"
            for f in self.figures
        ]
        held = sum(figure.passed for figure in self.figures)
        return "\n".join([*lines, f"{held} of {len(self.figures)} figures within their limits"])

    def to_pandas(self) -> pd.DataFrame:
        """A pandas frame with a row for each figure."""
        import pandas as pd

        return pd.DataFrame([asdict(figure) for figure in self.figures])

    def to_polars(self) -> pl.DataFrame:
        """The same in Polars."""
        import polars as pl

        return pl.DataFrame([asdict(figure) for figure in self.figures])


def conformance(
    function: Callable[..., Any],
    *,
    classes: Literal["P", "M", "PM"] = "PM",
    nominal: int = 50,
    rate: int | None = None,
    only: str | Sequence[str] | None = None,
    single_phase: bool = False,
    sample_rate: float = 9600,
    snr: float = 80,
    dwell: float = 1,
    seed: int = 1,
) -> Conformance:
    """Runs the standard's tests on `function`, and gives each figure beside its limit.

    `function` is called once for each test signal, with the samples: three columns for phases A, B
    and C, or one dimension if `single_phase`. It is also given those of the keyword arguments
    `sample_rate`, `nominal`, `rate` and `channels` that it takes. `steinmetz.estimate` is such a
    function.

    It returns anything that is indexed by column, such as a dict or a frame, with `time`,
    `magnitude`, `angle_deg`, `frequency_hz` and `rocof_hz_s` as in `Phasors`. Times count from the
    first sample, and are multiples of 1/rate. With three phases it also needs `channel`, and rows
    for each of `channels` and for their positive sequence, "V+" or "I+". A report that is missing
    or NaN fails its test, but for those at each end, on which an estimator may settle.

    Args:
        function: The estimator. Any exception that it raises ends the tests.
        classes: Protection, measurement, or both.
        nominal: The mains frequency, 50 or 60.
        rate: Reports a second: one of the standard's rates. The default is the nominal frequency.
        only: The tests to run, by the names in `steinmetz generate --list`. The default is all.
        single_phase: Gives phase A alone.
        sample_rate: Samples a second.
        snr: The noise, in dB under the rated magnitude.
        dwell: The seconds for which a steady signal is judged.
        seed: Decides the noise and the angles.
    """
    if nominal not in (50, 60):
        raise ValueError(f"`nominal`: give 50 or 60, not {nominal}")
    per_second = count("rate", nominal if rate is None else rate) or 0
    common = {
        "sample_rate": within("sample_rate", sample_rate, 400, 1e6),
        "nominal": int(nominal),
        "rate": per_second,
    }
    plan = {
        **common,
        "only": listed(only),
        "single_phase": bool(single_phase),
        "snr": within("snr", snr, 0, np.inf),
        "dwell": within("dwell", dwell, 0.1, 100),
        "seed": seed,
    }
    parameters = inspect.signature(function).parameters
    takes_all = any(one.kind == one.VAR_KEYWORD for one in parameters.values())

    def device(
        phases: list[NDArray[np.float64]], outputs: list[str]
    ) -> list[tuple[int, list[list[float]]]]:
        known = {**common, "channels": outputs[: len(phases)]}
        given = {name: value for name, value in known.items() if takes_all or name in parameters}
        samples = phases[0] if single_phase else np.column_stack(phases)
        return _reports(function(samples, **given), outputs, per_second)

    figures = [
        Figure(name, *line)
        for name in classes
        for line in _native.conformance(device, {**plan, "class": name})
    ]
    if not figures:
        raise ValueError("`classes` and `only` leave nothing to run: out-of-band needs class M")
    return Conformance(figures)


def _reports(table: Any, outputs: list[str], rate: int) -> list[tuple[int, list[list[float]]]]:
    """Each instant's number and each output's values, from the rows that a function gave."""

    def column(name: str, kind: type) -> NDArray[Any]:
        try:
            return np.asarray(table[name], dtype=kind)
        except (LookupError, TypeError, ValueError) as error:
            hint = "; a function for one channel needs single_phase=True" * (name == "channel")
            raise ValueError(
                f"the function's result has no usable column {name!r}{hint}"
            ) from error

    time = column("time", float)
    values = [column(name, float) for name in _VALUES]
    names = column("channel", str) if len(outputs) > 1 else np.full(time.shape, outputs[0])
    if time.ndim != 1 or any(own.shape != time.shape for own in [*values, names]):
        raise ValueError("the function's columns must be lists of one length")
    is_astray = ~(np.abs(time) < 1e6)
    is_astray[~is_astray] = np.abs((time[~is_astray] * rate + 0.5) % 1 - 0.5) > 2e-6 * rate
    if is_astray.any():
        raise ValueError(
            f"the function gave the time {time[is_astray][0]}; times count from the first sample, "
            f"and are multiples of 1/{rate} s"
        )

    numbers, places = np.unique(np.round(time * rate).astype(np.int64), return_inverse=True)
    grid = np.full((len(numbers), len(outputs), len(_VALUES)), np.nan)
    for output, name in enumerate(outputs):
        rows = names == name
        if len(time) and not rows.any():
            raise ValueError(f"the function gave no rows for {name}; it must for each of {outputs}")
        if len(np.unique(places[rows])) < rows.sum():
            raise ValueError(f"the function gave two rows for {name} at one time")
        grid[places[rows], output] = np.column_stack(values)[rows]
    return list(zip(numbers.tolist(), grid.tolist()))
