"""Runs the checks of the `wire` job on the program that is named, and prints their figures."""

import binascii
import cmath
import math
import socket
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import clients
import wireshark
from program import PATIENCE_S, Server, rows_by_time

SHARED = Path(__file__).parents[3] / "shared"
CAPTURES = SHARED / "data/pmu-captures"
# Enough to reach the scene's first fault.
DATA_FRAMES = 60
DATA, HEADER, CFG1, CFG2, COMMAND, CFG3 = range(6)
ANSWERS = {3: HEADER, 4: CFG1, 5: CFG2, 6: CFG3}
QUICK = "--estimator annex-p"
RECTANGULAR = "--serve-notation rectangular"
VOLTS, AMPS = 200e3, 5e3
INTEGER = f"--serve-numbers integer --serve-full-scale-volts {VOLTS} --serve-full-scale-amps {AMPS}"
# Wireshark reads data by the last configuration that it saw, so both orders are used.
STREAMS = [
    ("tcp", "", [3, 4, 6, 5]),
    ("udp", f"{QUICK} {RECTANGULAR} --power", [3, 4, 5, 6]),
    ("tcp", f"{QUICK} {INTEGER} --serve-revision 2005", [3, 4, 5]),
    ("udp", f"{QUICK} {INTEGER}", [3, 4, 5, 6]),
    ("udp", f"{QUICK} {INTEGER} {RECTANGULAR}", [3, 4, 6, 5]),
    ("tcp", f"{QUICK} {INTEGER} {RECTANGULAR}", [3, 4, 5, 6]),
]
# Half the last digit that Wireshark prints.
PRINTED = 5.1e-4


def check_phasor(row, magnitude, angle_deg, integer):
    """Within the number format's rounding, and that of an angle printed to a thousandth."""
    expected = cmath.rect(float(row["magnitude"]), math.radians(float(row["angle_deg"])))
    limit = PRINTED + abs(expected) * (math.radians(PRINTED) + 5e-7)
    if integer:
        limit += (VOLTS if row["channel"][0] == "V" else AMPS) / 32767 + abs(expected) * 5e-5
    found = cmath.rect(magnitude, math.radians(angle_deg))
    assert abs(found - expected) <= limit, (row, magnitude, angle_deg)


def converse(transport, port, codes):
    """Asks for each frame and then for data. Gives every frame, and whether it was sent."""
    seen = []
    kind = socket.SOCK_STREAM if transport == "tcp" else socket.SOCK_DGRAM
    with socket.socket(type=kind) as link, link.makefile("rb") as stream:
        link.settimeout(PATIENCE_S)
        link.connect(("127.0.0.1", port))
        for code, answers in [(code, 1) for code in codes] + [(2, DATA_FRAMES), (1, 0)]:
            command = struct.pack(">HHHIIH", 0xAA41, 18, 1, 0, 0, code)
            seen.append((True, command + struct.pack(">H", binascii.crc_hqx(command, 0xFFFF))))
            link.send(seen[-1][1])
            for _ in range(answers):
                head = stream.read(4)
                seen.append((False, head + stream.read(int.from_bytes(head[2:], "big") - 4)))
    return seen


def check_stream(program, folder, transport, options, codes):
    """Gives the number of frames, and whether they were captured live."""
    path, integer = folder / "stream.pcapng", INTEGER in options
    with (
        Server(program, folder, options, udp=transport == "udp") as server,
        wireshark.Tap(path, transport, server.port) as tap,
    ):
        tap.complete(converse(transport, server.port, codes))
    frames = wireshark.decode(path, transport, server.port)
    assert all(frame.good for frame in frames), "a bad checksum"
    assert {frame.kind for frame in frames} == {DATA, COMMAND, *map(ANSWERS.get, codes)}
    stated = next(frame.fields for frame in frames if frame.kind == CFG2)
    for name, expected in [("format", not integer), ("notation", RECTANGULAR not in options)]:
        assert (stated[f"synphasor.conf.phasor_{name}"] in ("1", "True")) == expected, name

    data = [frame for frame in frames if frame.kind == DATA]
    assert len(data) >= DATA_FRAMES
    for frame in data:
        rows = server.rows[frame.time_us]
        phasor_rows = [row for row in rows if row["angle_deg"]]
        for row, (name, magnitude, angle_deg, *_) in zip(phasor_rows, frame.phasors, strict=True):
            assert name == row["channel"]
            check_phasor(row, magnitude, angle_deg, integer)
        analog_rows = [row for row in rows if not row["angle_deg"]]
        for row, (name, value) in zip(analog_rows, frame.analogs, strict=True):
            assert name == row["channel"]
            assert math.isclose(value, float(row["magnitude"]), rel_tol=2e-7, abs_tol=PRINTED)
        source = next(row for row in rows if row["channel"] == "V+")
        hz, rocof = frame.phasors[0][3:]
        assert abs(hz - float(source["frequency_hz"])) <= PRINTED, (source, hz)
        assert abs(rocof - float(source["rocof_hz_s"])) <= PRINTED + 5e-3 * integer, (source, rocof)
        triggered = frame.fields["synphasor.data.trigger"] in ("1", "True")
        assert triggered == any("step" in row["flags"] for row in rows)
    return len(frames), tap.is_live


def check_our_command(program, folder):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE_S)
        port = listener.getsockname()[1]
        command = [program, "read", f"127.0.0.1:{port}"]
        with subprocess.Popen(command) as reader, listener.accept()[0] as link:
            sent = link.recv(18)
            reader.kill()
    wireshark.wrap(folder / "command.pcapng", "tcp", port, [(True, sent)])
    [frame] = wireshark.decode(folder / "command.pcapng", "tcp", port)
    assert frame.good and int(frame.fields["synphasor.command"], 0) == 5


def check_client(program, folder, client, options):
    with Server(program, folder, options) as server:
        frames = list(client(server.port, DATA_FRAMES))
    for number, (time_us, phasors) in enumerate(frames):
        assert time_us == frames[0][0] + 20_000 * number
        for row, phasor in zip(server.rows[time_us], phasors, strict=True):
            check_phasor(row, *phasor, INTEGER in options)
    return len(frames)


def check_capture(program, path):
    command = [program, "read", path, "--analogs"]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    instants = rows_by_time(output.splitlines())
    data = [frame for frame in wireshark.decode(path) if frame.kind == DATA]
    assert [frame.time_us for frame in data] == list(instants)
    for frame in data:
        rows = {row["channel"]: row for row in instants[frame.time_us]}
        assert len(rows) == len(frame.phasors) + len(frame.analogs)
        for name, *values in frame.phasors + frame.analogs:
            for column, value in zip(
                ["magnitude", "angle_deg", "frequency_hz", "rocof_hz_s"], values
            ):
                error = float(rows[name][column]) - value
                error = math.remainder(error, 360) if column == "angle_deg" else error
                assert abs(error) <= PRINTED + 1e-9 * abs(value), (rows[name], values)
    return len(data)


def main(program, folder):
    counts, live = zip(*(check_stream(program, folder, *stream) for stream in STREAMS))
    check_our_command(program, folder)
    floats = check_client(program, folder, clients.with_pymu, "")
    oldest = f"{INTEGER} {RECTANGULAR} --serve-revision 2005"
    integers = check_client(program, folder, clients.with_pyc37, oldest)
    real = [str(check_capture(program, path)) for path in sorted(CAPTURES.glob("*.pcap"))]
    assert real or not SHARED.is_dir(), f"there is no capture in {CAPTURES}"
    print(
        f"Wireshark agrees on {sum(counts)} frames of {len(STREAMS)} streams "
        f"({'captured live' if all(live) else 'as a client received them'}), "
        f"PyMU on {floats} and pyc37 on {integers}; real captures: "
        + (f"{' + '.join(real)} frames" if real else "skipped for want of data")
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
