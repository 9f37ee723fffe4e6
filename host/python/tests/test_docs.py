import doctest
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import steinmetz
from matplotlib.image import imread

PACKAGE = Path(__file__).resolve().parents[1]
MANUAL = PACKAGE.parents[1] / "docs" / "python.md"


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
    example, picture = PACKAGE / "examples" / "fault.py", tmp_path / "fault.png"
    assert len(example.read_text().splitlines()) < 15 and example.read_text() in MANUAL.read_text()
    environment = {**os.environ, "MPLBACKEND": "agg"}
    subprocess.run([sys.executable, example, fault, picture], check=True, env=environment)
    pixels = imread(picture)
    is_blue = (pixels[..., 2] - pixels[..., 0]) > 0.3
    assert all(third.sum() > 500 for third in is_blue.reshape(3, -1))


@pytest.mark.parametrize("name", [name for name in steinmetz.__all__ if name != "ESTIMATORS"])
def test_all_that_is_public_has_a_docstring(name):
    item = getattr(steinmetz, name)
    members = [one for key, one in vars(item).items() if key[0] != "_" and hasattr(one, "__get__")]
    assert all(one.__doc__ for one in [item, *members])
