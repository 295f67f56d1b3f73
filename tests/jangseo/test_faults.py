import os
import subprocess
import sys

import pytest

from benchmarks.faults.rig import postgresql_program
from tests.outside import ROOT, missing, program


@pytest.mark.real_processes
def test_one_pass_of_the_fault_campaign():
    command = [sys.executable, "-m", "benchmarks.faults", "--passes=1"]
    if os.environ.get("DATABASE_URL"):
        postgresql_program("initdb") or missing("PostgreSQL's initdb")
        command.append("--postgresql")
    elif subprocess.run([program("unshare"), "--map-root-user", "--mount", "true"]).returncode:
        missing("the right to make a mount namespace")
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "4 faults; 12000 records, 12000 labels" in done.stdout
