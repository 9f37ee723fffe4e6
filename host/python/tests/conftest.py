import os
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest

RATE = 4800
SHARED = Path(__file__).resolve().parents[4] / "shared"


def cosine(rms, hz, degrees, seconds=1.0):
    t = np.arange(round(seconds * RATE)) / RATE
    return np.sqrt(2) * rms * np.cos(2 * np.pi * hz * t + np.radians(degrees))


def three_phase(rms=100.0, hz=50.0, seconds=1.0):
    return np.column_stack([cosine(rms, hz, 30 - 120 * phase, seconds) for phase in range(3)])


def assert_same(first, second):
    assert list(first) == list(second)
    for column in first:
        np.testing.assert_array_equal(first[column], second[column], column)


def press_ctrl_c_soon():
    """From another thread, which can run only while the interpreter's lock is released."""
    # A shell starts a background job with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()


@pytest.fixture(scope="session")
def program():
    """The program of the same checkout."""
    return os.environ["STEINMETZ"]


@pytest.fixture(scope="session")
def fault(program, tmp_path_factory):
    stem = tmp_path_factory.mktemp("fault") / "fault"
    command = [program, "generate", "fault-swing", "--seconds", "1.5", "-o", stem]
    subprocess.run(command, check=True, capture_output=True)
    return stem.with_suffix(".cfg")


@pytest.fixture
def real():
    """The folder of real records. Where it is there, a file that is missing from it is a failure."""
    if not SHARED.is_dir():
        pytest.skip("no ../shared beside the checkout")
    return SHARED / "data"
