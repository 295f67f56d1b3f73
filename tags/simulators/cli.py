"""The `simulate` command."""

import argparse
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tags.simulators.acr1552u import AcrSimulator
from tags.simulators.chips import Roll
from tags.simulators.desk import DeskSimulator
from tags.simulators.faults import Fault, Faults
from tags.simulators.feig import FeigSimulator
from tags.simulators.ports import ListeningPort, Port, PseudoTerminalPort, VirtualReaderPort
from tags.simulators.printer import PrinterSimulator
from tags.simulators.sato import SatoSimulator
from tags.simulators.zebra import ZebraSimulator

SIMULATORS: dict[str, type[PrinterSimulator] | type[DeskSimulator]] = {
    "zebra-hf": ZebraSimulator,
    "zebra-uhf": ZebraSimulator,
    "sato-hf": SatoSimulator,
    "sato-uhf": SatoSimulator,
    "acr1552u": AcrSimulator,
    "feig": FeigSimulator,
}


def _fault_rate(text: str) -> tuple[Fault, float]:
    name, _, rate = text.partition("=")
    with suppress(ValueError):
        if 0 <= float(rate) <= 1:
            return Fault(name), float(rate)
    raise argparse.ArgumentTypeError(f"write NAME=RATE, 0 to 1, with one of: {', '.join(Fault)}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("device", choices=SIMULATORS)
    add("--host", default="127.0.0.1", help="address to listen on (default: loopback)")
    add("--port", type=int, default=0, help="TCP port (default: any free one)")
    add("--serial", action="store_true", help="feig: use a pseudo-terminal instead of TCP")
    add("--pcsc", action="store_true", help="acr1552u: call pcscd's virtual reader on --port")
    add("--chips", type=Path, metavar="FILE", help="append each used chip as a line of JSON")
    add("--memory", type=int, default=112, metavar="BYTES", help="user memory of each chip")
    add("--reverse-blocks", action="store_true", help="use the other byte order in a block")
    add("--fault", type=_fault_rate, action="append", default=[], metavar="NAME=RATE")
    add("--seed", type=int, help="repeat the same UIDs and faults")
    add("--label-seconds", type=float, default=0, help="printers: time for each label")
    add("--attend-after", type=float, default=10, help="printers: seconds that a stoppage lasts")
    add("--feed-after", type=float, default=5, help="encoders: quiet seconds before a new tag")


def _port(options: argparse.Namespace) -> Port:
    if options.serial:
        return PseudoTerminalPort()
    if options.pcsc:
        return VirtualReaderPort(options.port or 35963)
    return ListeningPort(options.port, options.host)


def _build(options: argparse.Namespace) -> PrinterSimulator | DeskSimulator:
    kind = SIMULATORS[options.device]
    uhf = options.device.endswith("uhf")
    roll = Roll(uhf=uhf, memory_bytes=options.memory, seed=options.seed, file=options.chips)
    parts = roll, Faults(dict(options.fault), options.seed or 0), _port(options)
    if issubclass(kind, DeskSimulator):
        return kind(*parts, feed_after=options.feed_after, reverse_blocks=options.reverse_blocks)
    return kind(
        *parts,
        label_seconds=options.label_seconds,
        attend_after=options.attend_after,
        reverse_blocks=options.reverse_blocks,
    )


def run(options: argparse.Namespace) -> int:
    """Print the simulator's address, then serve until interrupted."""
    try:
        simulator = _build(options)
    except (OSError, OverflowError) as error:
        sys.stderr.write(f"The simulator could not start: {error}\n")
        return 1
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    with simulator:
        sys.stdout.write(f"{simulator.address}\n")
        sys.stdout.flush()
        while not stopping.wait(0.5):  # Windows does not interrupt an endless wait
            pass
    return 0


def main(argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("jangseo simulate", description="Run a simulated device.")
    add_arguments(parser)
    return run(parser.parse_args(argv))
