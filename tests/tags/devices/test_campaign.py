import subprocess
import sys

from tests.outside import ROOT


def test_the_chips_and_the_ledger_agree_after_a_short_fault_campaign():
    command = [sys.executable, "-m", "benchmarks.label_campaign", "--labels=72", "--kills=1"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.endswith("agree on 72 labels.\n")
