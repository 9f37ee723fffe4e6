"""The arguments that several functions share, and checks on numbers."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from os import PathLike
from typing import TypeAlias, TypedDict

Path: TypeAlias = str | PathLike[str]


class Settings(TypedDict, total=False):
    """The keyword arguments that say how phasors are measured. Each wins over the station file.

    Attributes:
        estimator: One of `ESTIMATORS`. The default is "auto".
        nominal: The mains frequency, 50 or 60. The default is the one that a recording states, or
            else the one that its signal shows.
        rate: Reports a second. The default is the nominal frequency.
        sequences: Adds each three-phase set's negative and zero sequence.
        power: Adds active and reactive power. The channels need units of volts and amperes.
        station: A station file, with names, ratios, sets and a calibration.
        calibration: A file from `steinmetz calibrate`.
        harmonics: For "blms": the orders of the harmonics to model.
        interharmonics: For "blms": the frequencies in Hz of the interharmonics to model.
        block_cycles: For "blms": the block's length in cycles.
    """

    estimator: str | None
    nominal: int | None
    rate: int | None
    sequences: bool
    power: bool
    station: Path | None
    calibration: Path | None
    harmonics: Sequence[int] | None
    interharmonics: Sequence[float]
    block_cycles: float | None


def complete(given: Settings) -> dict[str, object]:
    """Every setting, in the types that the native half takes."""
    for name in given.keys() - Settings.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    orders = given.get("harmonics")
    return {
        **dict.fromkeys(Settings.__annotations__),
        **given,
        "nominal": count("nominal", given.get("nominal")),
        "rate": count("rate", given.get("rate")),
        "sequences": bool(given.get("sequences")),
        "power": bool(given.get("power")),
        "harmonics": None if orders is None else [count("harmonics", n) for n in orders if n != 1],
        "interharmonics": list(given.get("interharmonics", ())),
    }


def within(name: str, value: float, least: float, most: float) -> float:
    """`value`, if it is a number in that range."""
    if not isinstance(value, Real):
        raise TypeError(f"`{name}`: give a number, not {value!r}")
    if not least <= float(value) <= most:
        raise ValueError(f"`{name}`: give a number from {least:g} to {most:g}, not {value}")
    return float(value)


def count(name: str, value: float | None, most: int = 1_000_000) -> int | None:
    """`value` as a whole number. 50.0 is one."""
    if value is not None and within(name, value, 0, most) % 1:
        raise ValueError(f"`{name}`: give a whole number, not {value}")
    return None if value is None else int(value)


def duration(name: str, seconds: float | None) -> float | None:
    """`seconds`, if that is none or a length of time."""
    return None if seconds is None else within(name, seconds, 1e-6, 1e12)
