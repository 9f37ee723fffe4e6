import mmap
from datetime import datetime, timedelta, timezone

import numpy as np
import pandas as pd
import polars as pl
import pytest
import steinmetz
from conftest import RATE, assert_same, cosine, press_ctrl_c_soon, three_phase

NAMES = ["VA", "VB", "VC"]


def estimate(samples, **arguments):
    return steinmetz.estimate(samples, sample_rate=RATE, nominal=50, **arguments)


def test_one_channel_gives_its_closed_form_from_time_zero():
    phasors = estimate(cosine(230, 50.5, 30))
    sound = ~phasors.flagged()
    time = phasors["time"]
    np.testing.assert_array_equal(time, np.arange(50) / 50)
    assert sound.sum() >= 44 and set(phasors["flags"][~sound]) == {"edge"}
    np.testing.assert_allclose(phasors["magnitude"][sound], 230, rtol=1e-5)
    np.testing.assert_allclose(phasors["frequency_hz"][sound], 50.5, atol=1e-4)
    expected = np.exp(1j * np.radians(30 + 180 * time))
    assert abs(np.exp(1j * np.radians(phasors["angle_deg"])) - expected)[sound].max() < 1e-5


def test_named_columns_make_sets_and_power_and_the_nominal_is_measured():
    samples = np.hstack([three_phase(100, 60), three_phase(5, 60)])
    names, units = [*NAMES, "IA", "IB", "IC"], list("VVVAAA")
    phasors = steinmetz.estimate(samples, RATE, channels=names, units=units, power=True)
    assert (phasors.units["I+"], len(phasors.channel("V+"))) == ("A", 60)
    assert phasors.channel("P")["magnitude"][30] == pytest.approx(1500, rel=1e-6)


def layouts():
    codes = np.round(three_phase(10_000))
    packed = np.zeros(len(codes), dtype=[("tag", "u1"), ("values", "f8", 3)])
    packed["values"] = codes
    frozen = codes.copy()
    frozen.flags.writeable = False
    return codes, {
        "int16": codes.astype(np.int16),
        "float32": codes.astype(np.float32),
        "big-endian": codes.astype(">f8"),
        "transposed": np.ascontiguousarray(codes.T).T,
        "strided": np.repeat(np.repeat(codes, 2, axis=0), 3, axis=1)[::2, ::3],
        "reversed": codes[::-1].copy()[::-1],
        "unaligned": packed["values"],
        "read-only": frozen,
        "lists": codes.tolist(),
    }


@pytest.mark.parametrize("name", layouts()[1])
def test_any_layout_of_the_same_numbers_gives_the_same_bits(name):
    plain, others = layouts()
    assert_same(estimate(others[name], channels=NAMES), estimate(plain, channels=NAMES))


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame])
def test_a_mapping_or_a_frame_names_its_own_channels(kind):
    samples = three_phase()
    assert_same(estimate(kind(dict(zip(NAMES, samples.T)))), estimate(samples, channels=NAMES))


@pytest.mark.parametrize("lost", [np.nan, np.inf, np.ma.masked])
def test_a_lost_sample_is_a_gap_on_its_own_channel_only(lost):
    samples = np.ma.array(three_phase())
    samples[2400, 1] = lost
    phasors = estimate(samples, channels=NAMES)
    gaps = phasors.flagged("gap")
    assert set(phasors["channel"][gaps]) == {"VB", "V+"}
    assert abs(phasors["time"][gaps] - 0.5).max() < 0.11
    np.testing.assert_allclose(phasors["magnitude"][~phasors.flagged()], 100, rtol=1e-5)


def test_nothing_but_nan_gives_no_value_and_says_so(caplog):
    phasors = estimate(np.full(RATE, np.nan))
    assert np.isnan(phasors["magnitude"]).all() and phasors.flagged("gap").all()
    assert "no mains waveform" in caplog.text


@pytest.mark.parametrize(
    ("samples", "arguments", "kind", "words"),
    [
        (np.zeros(0), {}, ValueError, "no samples"),
        (np.zeros((0, 3)), {}, ValueError, "no samples"),
        (np.zeros((100, 0)), {}, ValueError, "no channels"),
        ({}, {}, ValueError, "no channels"),
        (np.ones(9), {}, ValueError, "too short"),
        (three_phase().T, {}, ValueError, "transpose"),
        (np.zeros((9, 3, 2)), {}, ValueError, "shape"),
        (1.0, {}, ValueError, "shape"),
        (np.zeros(99, complex), {}, TypeError, "real numbers"),
        (None, {}, TypeError, "real numbers"),
        ({"VA": [1, 2], "VB": [1]}, {}, ValueError, "equally many"),
        (three_phase(), {"channels": ["VA"]}, ValueError, "each of the 3"),
        (three_phase(), {"channels": ["VA"] * 3}, ValueError, "two channels"),
        (three_phase(), {"units": ["V"]}, ValueError, "each of the 3"),
        (three_phase(), {"sample_rate": None}, TypeError, "sample_rate"),
        (three_phase(), {"sample_rate": np.nan}, ValueError, "sample_rate"),
        (three_phase(), {"sample_rate": 100}, ValueError, "samples a cycle"),
        (three_phase(), {"nominal": 55}, ValueError, "50 or 60"),
        (three_phase(), {"rate": -1}, ValueError, "rate"),
        (three_phase(), {"rate": 12.5}, ValueError, "whole number"),
        (three_phase(), {"estimator": "best"}, ValueError, "auto"),
        (three_phase(), {"harmonics": [3]}, ValueError, "blms"),
        (three_phase(), {"card": "real"}, ValueError, "model, rtl"),
        (three_phase(), {"start": "today"}, TypeError, "start"),
        (three_phase(), {"nomnal": 50}, TypeError, "nomnal"),
        (three_phase(), {"station": "absent.json"}, FileNotFoundError, "absent.json"),
        (np.zeros(RATE), {"nominal": None}, ValueError, "give `nominal` 50 or 60"),
    ],
)
def test_what_cannot_be_measured_is_refused_with_its_cause(samples, arguments, kind, words):
    with pytest.raises(kind, match=words):
        steinmetz.estimate(samples, **{"sample_rate": RATE, "nominal": 50.0, **arguments})


MOMENT = datetime(2024, 3, 1, 12, 0, 0, 5000, tzinfo=timezone.utc)


@pytest.mark.parametrize(
    "start",
    [
        MOMENT,
        MOMENT.replace(tzinfo=None),
        MOMENT.astimezone(timezone(timedelta(hours=-5))),
        pd.Timestamp(MOMENT),
        np.datetime64("2024-03-01T12:00:00.005"),
        1709294400.005,
    ],
)
def test_a_start_sets_the_times_and_the_angles_and_frames_are_in_utc(start):
    phasors = estimate(cosine(1, 50, 30), start=start)
    assert phasors["time"][24] == 1709294400.5
    # A quarter of a cycle late is 90 degrees. A float holds this second to 0.12 us, or 0.002 degrees.
    assert phasors["angle_deg"][24] == pytest.approx(
        -60, abs=3e-3 if type(start) is float else 1e-5
    )
    half_past = MOMENT.replace(microsecond=500_000)
    for frame in (phasors.to_pandas(), phasors.to_polars()):
        assert list(frame.columns) == list(phasors)
        assert frame["time"][24] == half_past and frame["time"][24].utcoffset() == timedelta(0)
        assert (frame["flags"][0], frame["flags"][24]) == ("edge", "")


def test_an_empty_value_is_nan_in_pandas_and_null_in_polars():
    phasors = estimate(np.zeros(RATE))
    assert phasors.to_pandas()["angle_deg"].isna().all()
    assert phasors.to_polars()["angle_deg"].null_count() == len(phasors) == 50


def test_the_model_card_agrees_with_the_closed_form():
    phasors = estimate(three_phase(seconds=0.4), channels=NAMES, card="model").channel("V+")
    assert phasors["magnitude"][10] == pytest.approx(100, rel=1e-4)
    assert phasors["angle_deg"][10] == pytest.approx(30, abs=0.01)


def test_a_terabyte_is_not_copied_and_another_thread_can_stop_it_with_ctrl_c():
    zeros = mmap.mmap(-1, 1 << 40, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)
    samples = np.frombuffer(zeros, np.float64).reshape(-1, 2)
    press_ctrl_c_soon()
    with pytest.raises(KeyboardInterrupt):
        estimate(samples, rate=1)
    assert len(estimate(cosine(1, 50, 0))) == 50


@pytest.mark.parametrize("name", steinmetz.ESTIMATORS)
def test_pieces_of_any_length_give_the_bits_of_the_whole(name):
    samples = three_phase(seconds=1.5)
    samples[3000:] *= 0.6
    samples[5000, 2] = np.nan
    arguments = {"channels": NAMES, "nominal": 50, "estimator": name, "start": 7.003}
    estimator = steinmetz.Estimator(RATE, **arguments)
    parts = [estimator.push(piece) for piece in np.split(samples, [0, 1, 1, 500, 5001, 5100])]
    assert [len(part) for part in parts[:3]] == [0, 0, 0] and sum(map(len, parts)) > 0
    whole = steinmetz.Phasors.join([*parts, estimator.finish()])
    assert_same(whole, steinmetz.estimate(samples, RATE, **arguments))


def test_an_estimator_refuses_a_wrong_piece_and_goes_on():
    with pytest.raises(ValueError, match="nominal"):
        steinmetz.Estimator(RATE)
    estimator, samples = steinmetz.Estimator(RATE, channels=NAMES, nominal=50), three_phase()
    with pytest.raises(ValueError, match="3 channels, not 2"):
        estimator.push(samples[:, :2])
    shuffled = {name: samples[:, NAMES.index(name)] for name in reversed(NAMES)}
    assert estimator.push(shuffled).channel("V+")["magnitude"][20] == pytest.approx(100)
    estimator.finish()
    with pytest.raises(ValueError, match="finished"):
        estimator.push(samples)
