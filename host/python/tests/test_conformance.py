import json
import subprocess
import threading

import numpy as np
import pytest
import steinmetz


def dft(samples, sample_rate, nominal, gain=1.0):
    """The one-cycle DFT, which takes the frequency to be nominal."""
    n = round(sample_rate / nominal)
    shifted = samples * np.exp(-2j * np.pi * np.arange(len(samples)) / n)
    cycles = shifted[n // 2 :][: (len(samples) // n - 1) * n].reshape(-1, n)
    phasors = gain * np.sqrt(2) * cycles.mean(axis=1)
    return {
        "time": (1 + np.arange(len(phasors))) / nominal,
        "magnitude": abs(phasors),
        "angle_deg": np.angle(phasors, deg=True),
        "frequency_hz": np.full(len(phasors), nominal),
        "rocof_hz_s": np.zeros(len(phasors)),
    }


def run(function, only="voltage"):
    return steinmetz.conformance(function, classes="P", only=only, single_phase=True, snr=np.inf)


def worst(results, figure):
    (found,) = [one for one in results.figures if one.figure == figure]
    return found.worst


def test_a_function_s_known_errors_are_found():
    assert run(dft).passed
    high = run(lambda samples, sample_rate: dft(samples, sample_rate, 50, gain=1.02))
    assert not high.passed and worst(high, "TVE") == pytest.approx(2, abs=1e-6)
    assert "FAIL" in str(high) and len(high.to_pandas()) == len(high.to_polars()) > 0
    # Class P goes 2 Hz off nominal.
    assert worst(run(dft, "frequency"), "FE") == pytest.approx(2)


def test_the_look_ahead_of_a_centred_cycle_is_half_of_it():
    (figure,) = run(dft, "latency").figures
    assert figure.worst == pytest.approx(0.01 - 1 / 9600)


def test_our_own_estimator_as_a_function_gets_the_program_s_figures(program):
    def ours(samples, **arguments):
        assert threading.current_thread() is threading.main_thread()
        return steinmetz.estimate(samples, estimator="annex-p", **arguments).to_polars()

    def undated(samples, **arguments):
        return steinmetz.estimate(samples, estimator="annex-p", **arguments)

    options = [
        "--estimator",
        "annex-p",
        "--only",
        "current,ramp",
        "--nominal",
        "60",
        "--rate",
        "30",
    ]
    command = [program, "conformance", "--format", "json", *options]
    rows = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)["rows"]
    results = steinmetz.conformance(undated, only=["current", "ramp"], nominal=60, rate=30)
    found = [(f.performance_class, f.test, f.figure, f.passed) for f in results.figures]
    assert found == [(row["class"], row["test"], row["figure"], row["passed"]) for row in rows]
    assert [f.worst for f in results.figures] == pytest.approx([row["worst"] for row in rows])
    with pytest.raises(ValueError, match="times count from the first sample"):
        steinmetz.conformance(ours, only="current")


def spoiled(edit):
    return lambda samples, sample_rate: edit(dft(samples, sample_rate, 50))


def test_reports_that_are_missing_fail():
    results = run(spoiled(lambda table: {name: own[::2] for name, own in table.items()}))
    assert not results.passed and worst(results, "TVE") == np.inf


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda table: None, "no usable column 'time'"),
        (lambda table: {**table, "time": table["time"] + 0.001}, "multiples of 1/50"),
        (lambda table: {**table, "time": table["time"] * np.nan}, "multiples of 1/50"),
        (lambda table: {**table, "magnitude": [1.0]}, "one length"),
        (lambda table: {name: own.repeat(2) for name, own in table.items()}, "two rows"),
    ],
)
def test_a_result_that_cannot_be_judged_is_refused(edit, words):
    with pytest.raises(ValueError, match=words):
        run(spoiled(edit))


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_the_function_s_own_exception_comes_through(kind):
    def broken(samples):
        raise kind

    with pytest.raises(kind):
        run(broken)


def test_tests_that_do_not_exist_are_refused():
    for arguments in [{"only": "fast"}, {"rate": 7}, {"only": "out-of-band", "classes": "P"}]:
        with pytest.raises(ValueError, match="|".join(arguments)):
            steinmetz.conformance(dft, **arguments)
