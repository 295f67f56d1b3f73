"""Write a tag through a real pcscd. Run only in namespaces of its own: see `test_pcsc.py`."""

import fcntl
import json
import socket
import struct
import subprocess
import sys

from tags.drivers import Order, Task
from tags.simulators.ports import VirtualReaderPort
from tests.tags.drivers.rig import HF, send, simulator_for

SIOCSIFFLAGS, IFF_UP = 0x8914, 1


def main(pcscd):
    assert [name for _, name in socket.if_nameindex() if name.startswith(("eth", "en"))] == []
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", IFF_UP))
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
    daemon = subprocess.Popen([pcscd, "--foreground"], stdout=sys.stderr)
    try:
        with simulator_for("acr1552u", port=VirtualReaderPort()) as encoder:

            def do(task, tag=None, wait=0):
                order = Order("R1", task, tag, wait=wait)
                sent = send("acr1552u", encoder.address, [order], lambda _: daemon.poll() is None)
                return sent.results

            results = do(Task.READ)
            chip = encoder.place()
            results += do(Task.WRITE, HF, wait=60)
            encoder.clear()
            while (after := do(Task.READ)) == ["answered"]:
                pass
    finally:
        daemon.kill()
    json.dump({"results": results + after, **chip.to_json()}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
