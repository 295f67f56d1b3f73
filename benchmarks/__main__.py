"""Run every benchmark, each in its own process. Arguments are passed on to them."""

import subprocess
import sys
from pathlib import Path

print("| Figure | Measured | Target | | Behind it |\n|---|--:|--:|---|---|", flush=True)
statuses = [
    subprocess.call([sys.executable, "-m", f"benchmarks.{file.stem}", *sys.argv[1:]])
    for file in sorted(Path(__file__).parent.glob("bench_*.py"))
]
sys.exit(any(statuses))
