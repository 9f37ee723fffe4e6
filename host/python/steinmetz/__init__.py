"""Synchrophasors from arrays, fault records, phasor measurement units (PMUs) and the Steinmetz card.

>>> import numpy as np, steinmetz
>>> t = np.arange(9600) / 9600
>>> volts = 100 * np.sqrt(2) * np.cos(2 * np.pi * 50 * t + np.radians(30))
>>> phasors = steinmetz.estimate(volts, sample_rate=9600, nominal=50)
>>> print(phasors["time"][25], phasors["magnitude"][25].round(3), phasors["angle_deg"][25].round(3))
0.5 100.0 30.0

`estimate` and `Estimator` measure waveforms, `open` reads a recording's, `read` and `stream` follow
a PMU or a card, and `conformance` tests an estimator of your own. Notes and warnings go to the
logger "steinmetz".
"""

from . import _native
from ._conformance import Conformance, Figure, conformance
from ._estimate import Estimator, estimate
from ._phasors import Phasors
from ._recording import Mark, Recording, Status, open
from ._settings import Settings
from ._streams import Stream, read, stream

__version__: str = _native.VERSION
#: The names that `estimator` takes.
ESTIMATORS: tuple[str, ...] = tuple(_native.ESTIMATORS)

__all__ = [
    "ESTIMATORS",
    "Conformance",
    "Estimator",
    "Figure",
    "Mark",
    "Phasors",
    "Recording",
    "Settings",
    "Status",
    "Stream",
    "conformance",
    "estimate",
    "open",
    "read",
    "stream",
]
