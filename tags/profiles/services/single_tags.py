"""Single tags under no profile, in the JSON form that the commands and the API share."""

from typing import Any

from consortium.core.problems import Refused
from consortium.core.wording import say
from tags.iso28560 import (
    MAX_MEMORY,
    Encoding,
    Layout,
    decode,
    elements_from_json,
    elements_to_json,
    encode,
    parse_hex,
)


def encode_json(elements: object, encoding: str, memory: int | None = None) -> dict[str, Any]:
    if memory is not None and not 0 <= memory <= MAX_MEMORY:
        raise Refused("User memory is from 0 to %(limit)d bytes.", limit=MAX_MEMORY)
    layout = Layout(encoding=Encoding(encoding), capacity=memory)
    return encode(elements_from_json(elements), layout).summary()


def decode_hex(memory: str, uii: str | None = None, encoding: str | None = None) -> dict[str, Any]:
    reading = decode(
        parse_hex(memory),
        uii=parse_hex(uii) if uii else None,
        encoding=Encoding(encoding) if encoding else None,
    )
    return {
        "encoding": reading.encoding.value,
        "elements": elements_to_json(reading.elements),
        "warnings": [say(warning) for warning in reading.warnings],
    }
