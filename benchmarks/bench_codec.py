"""Encoding and decoding `kr-4` tags, against `json` on the same elements in the same run."""

import json
import random
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks import harness
from benchmarks.harness import Figure
from tags.iso28560 import decode, elements_to_json
from tags.profiles import builtin
from tags.profiles.rules import Rules
from tags.profiles.rules.plan import ChipSpec, Plan
from tags.profiles.rules.sources import CopyPart

TAGS = 10_000
ROUNDS = 7


def acquisitions(count: int) -> list[CopyPart]:
    """Distinct barcodes in three styles. One copy in ten has a disc, and one in five a branch."""
    chance = random.Random(28560)
    parts: list[CopyPart] = []
    while len(parts) < count:
        barcode = chance.choice(["EM{:010}", "CM{:06}", "{:09}"]).format(len(parts))
        branch, size = chance.choice(["", "", "", "", "01"]), 1 + (chance.random() < 0.1)
        parts += [
            CopyPart(barcode, "KR-111003", "111003", branch, size, n + 1) for n in range(size)
        ]
    return parts[:count]


def microseconds(work: Callable[[Any], object], inputs: Sequence[object]) -> float:
    start = time.process_time()
    for each in inputs:
        work(each)
    return (time.process_time() - start) / len(inputs) * 1e6


def measure(_folder: Path, scale: float) -> Iterator[Figure]:
    kr_4 = next(each for each in builtin.profile_documents() if each["slug"] == "kr-4")
    rules, chip = Rules.from_json(kr_4["definition"]), ChipSpec("ICODE SLIX", user_bytes=112)
    parts = acquisitions(max(int(TAGS * scale), 1000))
    images = list(map(Plan(rules, chip).encode, parts))
    memories = [image.memory for image in images]
    assert [decode(memory).elements for memory in memories] == [i.elements for i in images]
    documents = [elements_to_json(image.elements) for image in images]
    texts = [json.dumps(document) for document in documents]

    # The four take turns and each keeps its best round, so that a busy machine favours none.
    # Every round has a new plan, and so pays for what a plan learns.
    rounds = [
        (
            microseconds(Plan(rules, chip).encode, parts),
            microseconds(json.dumps, documents),
            microseconds(decode, memories),
            microseconds(json.loads, texts),
        )
        for _ in range(ROUNDS)
    ]
    encoding, dumps, decoding, loads = map(min, zip(*rounds, strict=True))
    yield Figure(
        "Encoding a kr-4 tag in a batch / json.dumps",
        encoding / dumps,
        at_most=3,
        detail=f"{encoding:.1f} µs against {dumps:.1f} µs",
    )
    yield Figure(
        "Detecting and decoding it / json.loads",
        decoding / loads,
        at_most=6,
        detail=f"{decoding:.1f} µs against {loads:.1f} µs",
    )


if __name__ == "__main__":
    harness.main(measure)
