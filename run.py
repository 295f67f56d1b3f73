#!/usr/bin/env python3
"""Set up `.venv` in this folder if need be, then run Jangseo or its tests in it.

python3 run.py serve --demo     any `jangseo` command
python3 run.py test [ARGS]      pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(requirements: str) -> None:
    """Install the packages, unless these very lists have been installed before."""
    lists = [ROOT / "constraints.txt", *sorted(ROOT.glob("requirements*.txt"))]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in lists)).hexdigest()
    stamp = VENV / f"{requirements}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    sys.stderr.write(f"Installing packages into {VENV}. This takes a minute or two, once.\n")
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-r", requirements, "-c", "constraints.txt"], cwd=ROOT, stdout=2):
        sys.exit("The packages could not be installed. See above for why.")
    stamp.write_text(digest)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Jangseo needs Python 3.11 or later.")
    if sys.argv[1:2] == ["test"]:
        install("requirements-dev.txt")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "--dist=worksteal"]
        command += ["--numprocesses=logical", "--maxprocesses=4"]
        command += sys.argv[2:]
    else:
        install("requirements.txt")
        command = [str(PYTHON), str(ROOT / "manage.py"), *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main()
