"""Orders and outcomes as JSON, for the agent and for storage. Bytes are hex."""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from consortium.core.problems import Message
from tags.drivers.values import (
    Artwork,
    Band,
    Order,
    Outcome,
    Proof,
    Result,
    TagReading,
    TagWrite,
    Task,
)

Json = Mapping[str, Any]

_HEX_FIELDS = ("memory", "uii", "access_password")


def chip_to_json(value: TagWrite | TagReading) -> dict[str, Any]:
    plain = {field.name: getattr(value, field.name) for field in fields(value)}
    plain["locked_blocks"] = list(value.locked_blocks)
    return plain | {name: plain[name].hex().upper() for name in _HEX_FIELDS if name in plain}


def _chip_values(stored: Json) -> dict[str, Any]:
    binary = {name: bytes.fromhex(stored[name]) for name in _HEX_FIELDS if name in stored}
    return {**stored, **binary, "locked_blocks": tuple(stored["locked_blocks"])}


def tag_from_json(stored: Json) -> TagWrite:
    return TagWrite(**_chip_values({**stored, "band": Band(stored["band"])}))


def reading_from_json(stored: Json) -> TagReading:
    return TagReading(**_chip_values(stored))


def order_to_json(order: Order) -> dict[str, Any]:
    artwork = order.artwork
    return {
        "id": order.id,
        "task": order.task,
        "tag": order.tag and chip_to_json(order.tag),
        "artwork": artwork and _artwork_to_json(artwork),
        "uid": order.uid,
        "wait": order.wait,
    }


def order_from_json(stored: Json) -> Order:
    return Order(
        stored["id"],
        Task(stored["task"]),
        tag=stored["tag"] and tag_from_json(stored["tag"]),
        artwork=stored["artwork"] and _artwork_from_json(stored["artwork"]),
        uid=stored["uid"],
        wait=stored["wait"],
    )


def _artwork_to_json(artwork: Artwork) -> dict[str, Any]:
    dots = base64.b64encode(zlib.compress(artwork.dots, 1)).decode()
    return {"width": artwork.width, "height": artwork.height, "dots": dots}


def _artwork_from_json(stored: Json) -> Artwork:
    dots = zlib.decompress(base64.b64decode(stored["dots"]))
    return Artwork(stored["width"], stored["height"], dots)


def outcome_to_json(outcome: Outcome) -> dict[str, Any]:
    return {
        "result": outcome.result,
        "uid": outcome.uid,
        "proof": outcome.proof,
        "reason": outcome.reason and outcome.reason.to_json(),
        "readings": [chip_to_json(reading) for reading in outcome.readings],
    }


def outcome_from_json(stored: Json) -> Outcome:
    return Outcome(
        Result(stored["result"]),
        stored["uid"],
        proof=stored["proof"] and Proof(stored["proof"]),
        reason=stored["reason"] and Message.from_json(stored["reason"]),
        readings=tuple(reading_from_json(reading) for reading in stored["readings"]),
    )
