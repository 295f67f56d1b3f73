"""When a simulator misbehaves: on cue, or at seeded random."""

import random
from collections import Counter
from collections.abc import Mapping
from enum import StrEnum


class Fault(StrEnum):
    SPLIT_REPLY = "split-reply"
    MERGED_REPLIES = "merged-replies"
    STOP_READING = "stop-reading"
    DROP_MID_FORMAT = "drop-mid-format"
    DROP_AFTER_PRINTING = "drop-after-printing"
    DROP_MID_REPLY = "drop-mid-reply"
    VOID = "void"
    WRONG_BIT = "wrong-bit"
    OUT_OF_LABELS = "out-of-labels"
    HEAD_OPEN = "head-open"
    POWER_OFF = "power-off"
    # Zebra
    SILENT_VOID = "silent-void"
    SILENT_OUT_OF_LABELS = "silent-out-of-labels"
    LATE_REPLY = "late-reply"
    EMPTY_REPLY_FIRST = "empty-reply-first"
    # SATO
    STALE_RESULT = "stale-result"
    STATUS_FRAME = "status-frame"
    # Desk encoders
    WRITE_TIMEOUT = "write-timeout"
    TAG_LOST = "tag-lost"


class Faults:
    """Each fault has a chance once a label, or on a desk encoder once a write."""

    def __init__(self, rates: Mapping[Fault, float] | None = None, seed: int = 0) -> None:
        self.rates = dict(rates or {})
        self.counts: Counter[Fault] = Counter()
        # One generator each, so that a fault's pattern does not depend on the others'.
        self._dice = {fault: random.Random(f"{seed} {fault}") for fault in Fault}
        self._chances: Counter[Fault] = Counter()
        self._cues: set[tuple[Fault, int]] = set()

    def cue(self, fault: Fault, *, after: int = 0, times: int = 1) -> None:
        """Let `after` chances pass, then make the fault happen."""
        first = self._chances[fault] + after + 1
        self._cues.update((fault, first + n) for n in range(times))

    def happens(self, fault: Fault) -> bool:
        self._chances[fault] += 1
        cued = (fault, self._chances[fault]) in self._cues
        happens = self._dice[fault].random() < self.rates.get(fault, 0) or cued
        self.counts[fault] += happens
        return happens
