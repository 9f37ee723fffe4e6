"""Phasors as they come, from a PMU or a card."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from . import _native
from ._phasors import Phasors, phasors
from ._settings import Path, Settings, complete, count, duration

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class Stream:
    """An iterator of `Phasors`, each with the rows of one instant.

    Use it in a `with` block, or call `close`, to let go of the device before it has ended. After
    Ctrl-C it can be read on, or closed and collected.
    """

    def __init__(self, native: _native.Stream) -> None:
        """Not for users."""
        self._native = native

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Phasors:
        report = phasors(self._native.next())
        if not len(report):
            raise StopIteration
        return report

    def collect(self) -> Phasors:
        """Waits for the end, and gives all that is left as one table.

        If the stream fails, the error's `partial` holds the phasors before that.
        """
        return phasors(self._native.rest())

    def close(self) -> None:
        """Ends the stream. The reports that have come already can still be read."""
        self._native.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def read(
    source: Path,
    *,
    seconds: float | None = None,
    id_code: int | None = None,
    sender: str | None = None,
    analogs: bool = False,
    digitals: bool = False,
    transport: Literal["tcp", "udp", "mixed", "spontaneous"] = "tcp",
    data_port: int | None = None,
    config: Path | None = None,
    cfg3: bool = False,
    timeout: float | None = None,
    reconnect: bool = True,
) -> Stream:
    """Any PMU's IEEE C37.118 stream, live or from a capture.

    There are rows only for the frames received. The first after a loss is flagged `gap`.

    Args:
        source: "HOST:PORT", or the path of a pcap, a pcapng or a file of raw frames.
        seconds: Ends after this much of the stream.
        id_code: The stream's ID code. The default is 1 in commands, and the first that comes.
        sender: The sender's IP address, where several streams have one ID code.
        analogs: Adds the analog values, as magnitudes with no angle.
        digitals: Adds the digital bits that are in use, as magnitudes of 0 or 1.
        transport: "mixed" sends commands on TCP and takes data by UDP. With "spontaneous" there are
            no commands, and `source` is the local address that the device sends to.
        data_port: The local UDP port that data come to.
        config: A capture whose configuration is used until the device gives one.
        cfg3: Asks first for CFG-3, which has long names.
        timeout: Seconds to wait for the first data, and of silence before connecting again. The
            default is 5, or 65 for a spontaneous stream.
        reconnect: Connects again when the link is lost.

    Raises:
        OSError: The file cannot be read. A device that cannot be reached is found out by the
            iteration, which raises the same.
        ValueError: There are no C37.118 data frames, or an argument cannot be used.
    """
    given = {
        "seconds": duration("seconds", seconds),
        "id_code": count("id_code", id_code, 65535),
        "sender": sender,
        "analogs": bool(analogs),
        "digitals": bool(digitals),
        "transport": transport,
        "data_port": count("data_port", data_port, 65535),
        "config": config,
        "cfg3": bool(cfg3),
        "timeout": duration("timeout", timeout),
        "reconnect": bool(reconnect),
    }
    return Stream(_native.Stream.of_device(source, given))


def stream(
    card: str = "model",
    *,
    seconds: float | None = None,
    paced: bool = True,
    adc_range: Literal[5, 10] | None = None,
    record: Path | None = None,
    **settings: Unpack[Settings],
) -> Stream:
    """Calibrated phasors from a card, as they are measured.

    A real card does not wait for a slow reader: what it must drop is flagged `gap`.

    Args:
        card: "vfio:ADDRESS" for a PCIe card. "model" and "rtl" are simulated, and measure a line
            that has a fault and a swing.
        seconds: Ends after this long.
        paced: If false, the model card runs as fast as it can from a fixed date.
        adc_range: The volts that the card's ADC is strapped for.
        record: A folder in which to keep the phasors, and the waveforms around each trigger.
        **settings: `station`, `nominal`, `rate`, `estimator` and the rest of `Settings`.

    Raises:
        OSError: The card cannot be opened, or fails.
        ValueError: A setting cannot be used.
    """
    acquisition = {
        "card": card,
        "seconds": duration("seconds", seconds),
        "paced": bool(paced),
        "adc_range": adc_range,
        "record": record,
    }
    return Stream(_native.Stream.of_card(acquisition, complete(settings)))
