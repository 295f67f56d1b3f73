"""Index Data's Zebra, the peer that importing and SRU are measured against.

On Debian it needs the packages idzebra-2.0, yaz and libyaz-dev.
"""

import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_SETTINGS = """\
profilePath: .:/usr/share/idzebra-2.0/tab
attset: bib1.att
recordType: grs.marcxml.marc21
encoding: utf-8
storeData: 1
register: reg:20G
"""
_SERVER = """\
<yazgfs>
  <listen id="loopback">tcp:127.0.0.1:{port}</listen>
  <server listenref="loopback">
    <config>zebra.cfg</config>
    <cql2rpn>/usr/share/yaz/etc/pqf.properties</cql2rpn>
    <retrievalinfo>
      <retrieval syntax="xml" name="marcxml" identifier="info:srw/schema/1/marcxml-v1.1">
        <backend syntax="usmarc" name="F">
          <marc inputformat="marc" outputformat="marcxml" inputcharset="utf-8"/>
        </backend>
      </retrieval>
    </retrievalinfo>
  </server>
</yazgfs>
"""


class Zebra:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        (folder / "reg").mkdir(parents=True)
        (folder / "zebra.cfg").write_text(_SETTINGS)

    def index(self, path: Path) -> None:
        """Store and index a file of ISO 2709 records in UTF-8."""
        command = ["zebraidx", "-c", "zebra.cfg", "update", str(path)]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)

    @contextmanager
    def serve(self) -> Iterator[str]:
        """Run its SRU server, and give the base address."""
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        (self.folder / "server.xml").write_text(_SERVER.format(port=port))
        command = ["zebrasrv", "-f", "server.xml", "-l", "server.log"]
        with subprocess.Popen(command, cwd=self.folder) as server:
            try:
                while not _listens(port):
                    if server.poll() is not None:
                        raise RuntimeError((self.folder / "server.log").read_text())
                    time.sleep(0.05)
                yield f"http://127.0.0.1:{port}/Default"
            finally:
                server.terminate()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
