import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from tests.outside import ROOT, missing, program
from tests.tags.drivers.rig import HF


def test_a_tag_is_written_through_a_real_pcscd():
    pcscd = program("pcscd")
    if not find_spec("smartcard"):
        missing("pyscard")
    if not Path("/etc/reader.conf.d/vpcd").exists():
        missing("vsmartcard-vpcd")
    # The virtual reader listens on every interface, so it gets a network that has none.
    private = [program("unshare"), "--map-root-user", "--net", "--mount"]
    if subprocess.run([*private, "true"], capture_output=True).returncode:
        missing("leave to make namespaces")
    script = [sys.executable, "-m", "tests.tags.drivers.through_pcscd", pcscd]
    contained = [*private, "--pid", "--fork", "--kill-child", *script]
    done = subprocess.run(contained, cwd=ROOT, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    chip = json.loads(done.stdout)
    assert chip["results"] == ["no_tag", "verified", "no_tag"]
    assert (bytes.fromhex(chip["memory"]).rstrip(b"\0"), chip["afi"]) == (HF.memory, HF.afi)
