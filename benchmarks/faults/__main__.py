"""Break an installation in the middle of its work, and check that nothing is lost or doubled.

Each round starts an import, a batch, registrations and ILL messages, strikes once while they run,
and then waits for all four. A job that fails is resumed, as a person would. Linux only.
"""

import argparse
import os
import random
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.faults.rig import Rig


def campaign(rig: Rig, passes: int, chance: random.Random) -> None:
    from benchmarks.faults.work import Work

    with Work() as work:
        for number in range(passes):
            for name, strike in rig.faults().items():
                work.begin_round()
                time.sleep(chance.uniform(0, 1) if number else 0)
                busy = work.unfinished()
                strike()
                resumed = work.finish_round()
                rig.wait_until_healthy()
                print(f"{name}: during {', '.join(busy)}; resumed by hand: {resumed}", flush=True)
        print(work.verify())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--passes", type=int, default=10, help="how often each fault strikes")
    parser.add_argument("--postgresql", action="store_true", help="on a cluster of its own")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not options.postgresql and not os.environ.get("JANGSEO_OWN_MOUNTS"):
        # The disk to be filled is a small one that only this campaign can see.
        command = ["unshare", "--map-root-user", "--mount", *sys.orig_argv]
        os.execvpe(command[0], command, os.environ | {"JANGSEO_OWN_MOUNTS": "1"})
    with (
        tempfile.TemporaryDirectory(prefix="jangseo-") as folder,
        Rig(Path(folder), postgresql=options.postgresql) as rig,
    ):
        campaign(rig, options.passes, random.Random(options.seed))


if __name__ == "__main__":
    main()
