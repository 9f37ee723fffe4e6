import itertools
import re
import socket
import subprocess

import numpy as np
import pytest
import steinmetz
from conftest import press_ctrl_c_soon


@pytest.fixture
def pmu(program, fault):
    """The address of a replay of the fault, which begins when it is asked for data."""
    command = [program, "estimate", fault, "--serve", "127.0.0.1:0", "--id-code", "7"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as server:
        yield re.search(r"127\.0\.0\.1:\d+", server.stderr.readline())[0]
        server.kill()


def test_a_pmu_is_an_iterator_of_its_instants(pmu, fault):
    with steinmetz.read(pmu, id_code=7, seconds=0.4) as reports:
        first = list(itertools.islice(reports, 3))
        received = steinmetz.Phasors.join([*first, reports.collect()])
    assert all(len(set(report["time"])) == 1 for report in first)
    assert first[0].units == dict.fromkeys(["VA", "VB", "VC", "V+"], "V")
    sent = steinmetz.estimate(fault)
    assert len(received) == 80 and received["trigger"].dtype.kind == "U"
    np.testing.assert_array_equal(received["time"], sent["time"][:80])
    np.testing.assert_allclose(received["magnitude"][20:], sent["magnitude"][20:80], rtol=1e-6)


def test_a_device_that_refuses_or_is_silent_raises_the_usual_exception():
    with socket.socket() as device:
        device.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{device.getsockname()[1]}"
        with pytest.raises(ConnectionRefusedError, match=address):
            next(steinmetz.read(address, timeout=0.1))
        device.listen()
        reports = steinmetz.read(address, timeout=0.1)
        with pytest.raises(TimeoutError, match="`id_code`"):
            next(reports)
        assert list(reports) == []


def test_ctrl_c_ends_the_wait_for_a_silent_device():
    with socket.create_server(("127.0.0.1", 0)) as device:
        address = f"127.0.0.1:{device.getsockname()[1]}"
        press_ctrl_c_soon()
        with pytest.raises(KeyboardInterrupt), steinmetz.read(address, timeout=1e6) as reports:
            next(reports)


def test_an_endless_stream_loses_nothing_to_ctrl_c():
    reports = steinmetz.stream(paced=False, estimator="annex-p")
    first = next(reports)
    press_ctrl_c_soon()
    with pytest.raises(KeyboardInterrupt):
        reports.collect()
    second = next(reports)
    reports.close()
    times = steinmetz.Phasors.join([first, second, reports.collect()]).channel("V+")["time"]
    np.testing.assert_array_equal(times, 1767225600 + np.arange(len(times)) / 50)


def test_what_cannot_be_read_is_refused(fault):
    with pytest.raises(FileNotFoundError):
        steinmetz.read("absent.pcap")
    with pytest.raises(ValueError, match="fault.cfg"):
        steinmetz.read(fault).collect()
    with pytest.raises(ValueError, match="tcp, udp"):
        steinmetz.read("127.0.0.1:1", transport="pigeon")
    with pytest.raises(ValueError, match="model, rtl"):
        steinmetz.stream("card")
    with pytest.raises(ValueError, match="seconds"):
        steinmetz.stream(seconds=-1)
