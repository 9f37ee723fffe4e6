import io
import subprocess
from datetime import datetime, timezone

import numpy as np
import pandas as pd
import pytest
import steinmetz
from conftest import assert_same

CONFIG = """Bay 1,Relay,1999
3,2A,1D
1,VA,A,,kV,0.5,1,0,-32767,32767,110,0.1,P
2,IA,A,,A,2,0,250,-32767,32767,600,5,S
1,Trip,,,0
50
1
1000,4
01/03/2024,12:00:00.250000
01/03/2024,12:00:00.252000
ASCII
1
"""
DATA = "1,0,10,1,0\n2,1000,20,99999,0\n3,2000,30,3,1\n4,3000,40,4,1\n"
START = datetime(2024, 3, 1, 12, 0, 0, 250_000, tzinfo=timezone.utc)


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.dat").write_text(DATA)
    (tmp_path / "small.cfg").write_text(CONFIG)
    return tmp_path / "small.cfg"


def assert_as_the_program(program, phasors, *arguments):
    text = subprocess.run([program, *arguments], check=True, capture_output=True).stdout
    rows = pd.read_csv(io.BytesIO(text), dtype=str, keep_default_na=False)
    assert list(rows) == list(phasors) and len(rows) == len(phasors) > 0
    for column in rows:
        if phasors[column].dtype.kind == "U":
            assert list(rows[column]) == list(phasors[column]), column
            continue
        expected = np.array([float(cell or "nan") for cell in rows[column]])
        found = phasors[column]
        if column == "angle_deg":
            found = np.where(found < -179.9999999, -found, found)
        np.testing.assert_allclose(found, expected, rtol=1e-15 if column == "time" else 1e-9)


def test_a_record_gives_its_waveforms_names_units_and_times(small):
    record = steinmetz.open(small)
    assert (record.channels, record.units) == (["VA", "IA"], {"VA": "kV", "IA": "A"})
    np.testing.assert_array_equal(record.samples, [[6, 2], [11, np.nan], [16, 6], [21, 8]])
    assert record.marks == [steinmetz.Mark("gap", "IA", slice(1, 2))]
    assert (record.start, record.sample_rate, record.line_frequency) == (START, 1000, 50)
    assert record.skews == pytest.approx({"VA": 0, "IA": 250e-6})
    np.testing.assert_allclose(record.time - START.timestamp(), [0, 1e-3, 2e-3, 3e-3], atol=3e-7)
    (trip,) = record.statuses
    assert (trip.name, trip.initial, list(trip.changes)) == ("Trip", False, [record.trigger])
    assert record.trigger == record.time[2]
    for frame in (record.to_pandas(), record.to_polars()):
        assert list(frame.columns) == ["time", "VA", "IA"]
        assert frame["time"][3] == START.replace(microsecond=253_000)


def test_a_record_with_two_rates_gives_its_own_rows_and_times(small):
    small.write_text(CONFIG.replace("1\n1000,4", "2\n1000,3\n500,6"))
    times_ms = [0, 1, 2, 4, 6, 8]
    rows = [f"{n + 1},{1000 * ms},{2 * n},{'' if n == 4 else 1},0" for n, ms in enumerate(times_ms)]
    small.with_suffix(".dat").write_text("\n".join(rows))
    record = steinmetz.open(small)
    assert (record.sample_rate, list(record["VA"])) == (None, [1, 2, 3, 4, 5, 6])
    assert record.marks == [steinmetz.Mark("gap", "IA", slice(4, 5))]
    np.testing.assert_allclose(1e3 * (record.time - record.time[0]), times_ms, atol=1e-3)


def test_channels_can_be_chosen_and_converted(small):
    record = steinmetz.open(small.with_suffix(".dat"), channels=[2, "va"], side="primary")
    assert (record.channels, record["IA"][0], record["VA"][0]) == (["IA", "VA"], 240, 6)
    with pytest.raises(ValueError, match='`channels`: there is no channel "VB"'):
        steinmetz.open(small, channels="VB")


def test_a_file_with_no_date_keeps_its_own_axis_and_one_with_no_times_needs_a_rate(tmp_path):
    path = tmp_path / "scope.csv"
    path.write_text("time,V\n5.0,1\n5.001,2\n5.002,3\n")
    record = steinmetz.open(path)
    assert record.start is None and record.time == pytest.approx([5, 5.001, 5.002])
    path.write_text("V\n7\n2\n5\n")
    with pytest.raises(ValueError, match="`sample_rate`"):
        steinmetz.open(path)
    assert steinmetz.open(path, sample_rate=500).time == pytest.approx([0, 0.002, 0.004])


@pytest.mark.parametrize("function", [steinmetz.open, steinmetz.estimate])
def test_a_missing_or_foreign_file_raises_the_usual_exception(function, small):
    with pytest.raises(FileNotFoundError, match="absent--nominal.cfg"):
        function(small.with_name("absent--nominal.cfg"))
    small.with_suffix(".dat").unlink()
    with pytest.raises(FileNotFoundError, match="side by side"):
        function(small)
    small.with_suffix(".csv").write_bytes(b"")
    with pytest.raises(ValueError, match="empty"):
        function(str(small.with_suffix(".csv")))


def test_what_came_before_a_fault_in_the_data_is_not_lost(small):
    rows = [f"{n + 1},{1000 * n},{round(1e4 * np.cos(np.pi * n / 10))},0,0" for n in range(2000)]
    rows[1500] = "1501,1500000,oops,0,0"
    small.with_suffix(".dat").write_text("\n".join(rows))
    small.write_text(CONFIG.replace("1000,4", "1000,2000"))
    with pytest.raises(ValueError, match="oops") as reading:
        steinmetz.open(small)
    with pytest.raises(ValueError, match="oops") as measuring:
        steinmetz.estimate(small)
    assert len(reading.value.partial) == 1500
    assert measuring.value.partial.channel("VA")["magnitude"][60] == pytest.approx(3535.5, abs=0.2)


@pytest.mark.parametrize("name", steinmetz.ESTIMATORS)
def test_every_estimator_gives_the_program_s_rows(program, fault, name):
    phasors = steinmetz.estimate(fault, estimator=name, rate=25, sequences=True)
    options = ["--estimator", name, "--rate", "25", "--sequences"]
    assert_as_the_program(program, phasors, "estimate", fault, *options)


def test_an_open_record_and_its_arrays_give_the_file_s_phasors(fault):
    record, expected = steinmetz.open(fault), steinmetz.estimate(fault)
    assert_same(steinmetz.estimate(record), expected)
    arguments = {"channels": record.channels, "start": record.start, "nominal": 50}
    assert_same(steinmetz.estimate(record.samples, record.sample_rate, **arguments), expected)


def test_a_stream_gives_the_program_s_rows_and_records_them(program, tmp_path):
    phasors = steinmetz.stream(seconds=0.3, paced=False, power=True, record=tmp_path).collect()
    assert_as_the_program(program, phasors, "stream", "--seconds", "0.3", "--unpaced", "--power")
    (kept,) = tmp_path.glob("*.csv")
    assert len(pd.read_csv(kept)) == len(phasors)


@pytest.mark.parametrize(
    "name", ["line-fault/test1.cfg", "multi-rate/xtz.cfg", "relay-steady/real_1999_bin.cfg"]
)
def test_real_records_give_the_program_s_rows(program, real, name):
    assert_as_the_program(program, steinmetz.estimate(real / name), "estimate", real / name)


def test_a_real_capture_gives_the_program_s_rows(program, real):
    path = real / "pmu-captures/C37.118_1PMU_TCP.pcap"
    assert_as_the_program(program, steinmetz.read(path).collect(), "read", path)
