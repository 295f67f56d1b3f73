"""What all simulators have: a thread, a port, a roll of chips and ways to spoil a reply."""

import threading
import time
from abc import ABC, abstractmethod
from typing import Self

from tags.simulators.chips import Roll
from tags.simulators.faults import Fault, Faults
from tags.simulators.ports import ListeningPort, Port

_TICK_SECONDS = 0.02


class Simulator(ABC):
    """Use it as a context manager. Its public methods may be called from any thread."""

    def __init__(self, roll: Roll | None, faults: Faults | None, port: Port | None) -> None:
        self.roll = roll or Roll()
        self.faults = faults or Faults()
        self._port = port or ListeningPort()
        self.address = self._port.address
        self._lock = threading.RLock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True, name=type(self).__name__)
        self._deaf_until = 0.0
        self._held_back = b""

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._port.close()

    @abstractmethod
    def _receive(self, data: bytes) -> None: ...

    @abstractmethod
    def _tick(self) -> None:
        """Do what happens with time rather than on a command."""

    def _run(self) -> None:
        while not self._stopping.is_set():
            if time.monotonic() < self._deaf_until:
                data = b""
                time.sleep(_TICK_SECONDS)
            else:
                data = self._port.read(_TICK_SECONDS)
            with self._lock:
                if data:
                    self._receive(data)
                else:
                    self._send(b"")
                self._tick()

    def _send(self, data: bytes) -> None:
        data, self._held_back = self._held_back + data, b""
        if data:
            self._port.write(data)

    def _send_result(self, data: bytes) -> None:
        """Send the reply that tells how a write went, the one that is worth spoiling."""
        half = len(data) // 2
        if self.faults.happens(Fault.DROP_MID_REPLY):
            self._send(data[:half])
            self._hang_up()
        elif self.faults.happens(Fault.SPLIT_REPLY):
            for piece in (data[:1], data[1:half], data[half:]):
                self._send(piece)
                time.sleep(0.002)
        elif self.faults.happens(Fault.MERGED_REPLIES):
            self._held_back += data
        else:
            self._send(data)

    def _hang_up(self) -> None:
        self._held_back = b""
        self._port.hang_up()
