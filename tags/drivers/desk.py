"""The order of work on any desk encoder: find the tag, check it, write, read back, lock last."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from consortium.core.problems import Message, Refused
from tags.drivers._chips import blocks
from tags.drivers.errors import ChipError, CollisionError, LinkError, SetupError, TagLostError
from tags.drivers.interface import Reader
from tags.drivers.values import Order, Outcome, Proof, Result, TagReading, TagWrite, Task

_POLL_SECONDS = 0.05
_FACTORY_FILLS = (b"\x00", b"\xff", b"\x55")
_TRIES = 3


def carry_out(
    reader: Reader, order: Order, keep_waiting: Callable[[], bool], begin: Callable[[], bool]
) -> Outcome:
    """Do a desk order. `begin` is asked just before the first write, and may forbid it."""
    found = _await_tags(reader, order, keep_waiting)
    if isinstance(found, Outcome):
        return found
    if order.tag is None:
        return Outcome(Result.ANSWERED, found[0].uid, readings=found)
    (before,) = found
    if refusal := _refusal(order, order.tag, before):
        return refusal
    if not begin():
        return Outcome(Result.NOT_SENT, before.uid)
    return _Writing(reader, order.tag, before).finish()


def _await_tags(
    reader: Reader, order: Order, keep_waiting: Callable[[], bool]
) -> tuple[TagReading, ...] | Outcome:
    deadline = time.monotonic() + order.wait
    while True:
        others: list[str] = []
        try:
            uids = reader.inventory()
            if order.task is Task.REWRITE:
                others, uids = uids, [order.uid] if order.uid in uids else []
            if len(uids) > 1 and order.task is not Task.READ_ALL:
                raise CollisionError("There is more than one tag on the encoder.")
            if uids:
                return tuple(reader.read(uid) for uid in uids)
        except CollisionError as collision:
            return Outcome(Result.SEVERAL_TAGS, reason=collision.message)
        except ChipError as error:
            return Outcome(Result.NOT_SENT, reason=error.message)
        except TagLostError:
            pass  # a book that is being laid down comes and goes
        if time.monotonic() >= deadline or not keep_waiting():
            if others:
                reason = Message("The tag on the encoder is not the one that was asked for.")
                return Outcome(Result.OCCUPIED, others[0], reason=reason)
            return Outcome(Result.NO_TAG, reason=Message("There is no tag on the encoder."))
        time.sleep(_POLL_SECONDS)


def _refusal(order: Order, tag: TagWrite, chip: TagReading) -> Outcome | None:
    """Why this chip must be left alone, if it must."""
    refuse = partial(Outcome, uid=chip.uid, readings=(chip,))
    changes = _changes(tag, chip)
    held = blocks(chip.memory, chip.block_size)
    # A tag that an earlier try left half written holds nothing but blanks and our own blocks.
    foreign = any(
        held[n] not in (fill * chip.block_size for fill in _FACTORY_FILLS) for n in changes
    )
    if foreign and chip.uid != order.uid:
        return refuse(Result.OCCUPIED, reason=Message("The tag already holds other data."))
    needed = max(len(tag.memory), tag.block_size * (max(tag.locked_blocks, default=-1) + 1))
    if needed > len(chip.memory):
        reason = Message(
            "The data needs %(needed)s bytes, and this chip has %(size)s.",
            needed=needed,
            size=len(chip.memory),
        )
    elif tag.locked_blocks and tag.block_size != chip.block_size:
        reason = Message("This chip's blocks are not the size of those the tag was made for.")
    elif tag.eas and chip.eas is None:
        reason = Message("This chip has no EAS bit.")
    elif locked := changes.keys() & chip.locked_blocks:
        reason = Message("Block %(block)s of this chip is locked.", block=min(locked))
    else:
        return None
    return refuse(Result.NOT_SENT, reason=reason)


def _changes(tag: TagWrite, chip: TagReading) -> dict[int, bytes]:
    """The blocks to write. Memory past the data is cleared, so that nothing old is left."""
    wanted = blocks(tag.memory.ljust(len(chip.memory), b"\0"), chip.block_size)
    held = blocks(chip.memory, chip.block_size)
    return {n: new for n, (new, old) in enumerate(zip(wanted, held, strict=False)) if new != old}


class _Writing:
    """Brings one chip to the wanted state, judging by what it reads rather than by replies.

    A reader can report a failure for a write that took, so each round reads the chip and does
    only what is still missing.
    """

    def __init__(self, reader: Reader, tag: TagWrite, chip: TagReading) -> None:
        self._reader = reader
        self._tag = tag
        self._chip = chip
        self._uid = chip.uid
        self._needed = -(-len(tag.memory.rstrip(b"\0")) // chip.block_size)
        self._unwritten = {n for n in _changes(tag, chip) if n < self._needed}

    def finish(self) -> Outcome:
        try:
            self._settle(self._writes)
            self._settle(self._locks)
            self._lock_system_bytes()
        except (ChipError, TagLostError, CollisionError, LinkError, SetupError) as failure:
            # With all its data in place the chip reads as a good tag, whatever else is missing.
            result = Result.VOID if self._unwritten else Result.UNCERTAIN
            return Outcome(result, self._uid, reason=failure.message)
        return Outcome(Result.VERIFIED, self._uid, Proof.READ_BACK, readings=(self._chip,))

    def _settle(self, missing: Callable[[], list[Callable[[], None]]]) -> None:
        failure: Refused = ChipError("What was read back from the chip differs from what was sent.")
        for _ in range(_TRIES):
            if not (steps := missing()):
                return
            try:
                for step in steps:
                    step()
            except (ChipError, TagLostError) as error:
                failure = error
            self._read_back()
        if missing():
            raise failure

    def _read_back(self) -> None:
        for tries_left in reversed(range(_TRIES)):
            try:
                self._chip = self._reader.read(self._uid)
                break
            except TagLostError:
                if not tries_left:
                    raise
                time.sleep(_POLL_SECONDS)
                self._reader.inventory()
        self._unwritten = {n for n in _changes(self._tag, self._chip) if n < self._needed}

    def _writes(self) -> list[Callable[[], None]]:
        reader, tag, chip = self._reader, self._tag, self._chip
        # The first block goes last, so that a half-written new tag does not read as a copy's.
        steps: list[Callable[[], None]] = [
            partial(self._write_block, *change) for change in reversed(_changes(tag, chip).items())
        ]
        if tag.dsfid is not None and tag.dsfid != chip.dsfid:
            steps.append(partial(reader.write_dsfid, self._uid, tag.dsfid))
        if tag.afi is not None and tag.afi != chip.afi:
            steps.append(partial(reader.write_afi, self._uid, tag.afi))
        if tag.eas is not None and tag.eas != bool(chip.eas):
            steps.append(partial(reader.write_eas, self._uid, tag.eas))
        return steps

    def _write_block(self, number: int, data: bytes) -> None:
        self._unwritten.discard(number)
        self._reader.write_block(self._uid, number, data)

    def _locks(self) -> list[Callable[[], None]]:
        missing = sorted(set(self._tag.locked_blocks) - set(self._chip.locked_blocks))
        return [partial(self._reader.lock_block, self._uid, number) for number in missing]

    def _lock_system_bytes(self) -> None:
        reader, tag, chip = self._reader, self._tag, self._chip
        if tag.lock_dsfid:
            self._lock(reader.lock_dsfid, reader.write_dsfid, chip.dsfid or 0)
        if tag.lock_afi:
            self._lock(reader.lock_afi, reader.write_afi, chip.afi or 0)

    def _lock(
        self, lock: Callable[[str], None], write: Callable[[str, int], None], value: int
    ) -> None:
        """No command reads this lock, so after an error a harmless write shows if it holds."""
        for _ in range(_TRIES):
            with suppress(ChipError, TagLostError):
                lock(self._uid)
                return
            try:
                write(self._uid, value)
            except ChipError:
                return
        raise ChipError("The chip could not be locked.")
