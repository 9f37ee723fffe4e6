import doctest
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import steinmetz
from conftest import RATE, cosine
from matplotlib.image import imread

PACKAGE = Path(__file__).resolve().parents[1]
MANUAL = PACKAGE.parents[1] / "docs" / "python.md"
EXAMPLE = PACKAGE / "examples" / "fault.py"


def draw(record, folder):
    command = [sys.executable, EXAMPLE, record, folder / "picture.png"]
    subprocess.run(command, check=True, env={**os.environ, "MPLBACKEND": "agg"})
    return imread(folder / "picture.png")


def test_the_docstrings_examples_hold():
    for module in (steinmetz, steinmetz._estimate):
        failed, tried = doctest.testmod(module)
        assert (failed, tried > 0) == (0, True)


def test_the_manual_s_examples_hold(fault, tmp_path, monkeypatch):
    for half in (fault, fault.with_suffix(".dat")):
        shutil.copy(half, tmp_path)
    monkeypatch.chdir(tmp_path)
    # A fence right after an example would be taken for its output.
    text = MANUAL.read_text().replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, tried > 10) == (0, True)


def test_the_worked_example_is_short_is_in_the_manual_and_draws(fault, tmp_path):
    assert len(EXAMPLE.read_text().splitlines()) < 15 and EXAMPLE.read_text() in MANUAL.read_text()
    pixels = draw(fault, tmp_path)
    is_blue = (pixels[..., 2] - pixels[..., 0]) > 0.3
    assert all(third.sum() > 500 for third in is_blue.reshape(3, -1))


def test_the_worked_example_passes_over_a_column_that_is_no_waveform(tmp_path):
    volts = cosine(1, 50, 0)
    rows = np.column_stack([np.arange(len(volts)) / RATE, volts, np.full(len(volts), 50)])
    np.savetxt(tmp_path / "bay.csv", rows, delimiter=",", header="time,V,Frequency", comments="")
    assert len(draw(tmp_path / "bay.csv", tmp_path)) == 150


@pytest.mark.parametrize("name", [name for name in steinmetz.__all__ if name != "ESTIMATORS"])
def test_all_that_is_public_has_a_docstring(name):
    item = getattr(steinmetz, name)
    members = [one for key, one in vars(item).items() if key[0] != "_" and hasattr(one, "__get__")]
    assert all(one.__doc__ for one in [item, *members])
