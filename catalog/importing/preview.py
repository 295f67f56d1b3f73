"""A look at the start of an upload, so that its user can see whether it is understood."""

from itertools import islice
from typing import IO, Any

from catalog.importing.items import Item, Options
from catalog.importing.sources import open_source
from catalog.importing.statuses import check_choices
from consortium.core.problems import Refused

_SAMPLE_ITEMS = 8


def preview(file: IO[bytes], options: Options) -> dict[str, Any]:
    """What was detected and the first rows, or under `error` why there are none. Fit for JSON."""
    found: dict[str, Any] = {"sample": [], "headers": [], "mapping": {}}
    try:
        check_choices(options.status_words)
        source = open_source(file, options)
        found |= {"format": source.format, "encoding": source.encoding}
        found |= {"headers": source.headers, "mapping": source.mapping}
        for item in islice(source, _SAMPLE_ITEMS):
            if isinstance(item, Item):
                found["sample"].append(_shown(item))
                if item.record:
                    found.setdefault("dialect", item.record.derived.columns["dialect"])
        found["unused_columns"] = [*source.unused.kept, *source.unused.left_out]
    except Refused as refusal:
        found["error"] = refusal.message.to_json()
    return found


def _shown(item: Item) -> dict[str, Any]:
    shown: dict[str, Any] = {
        "row": item.row,
        "barcodes": [copy["barcode"] for copy in item.copies[:5]],
        "call_number": item.copies[0].get("call_number", "") if item.copies else "",
    }
    if item.record:
        columns = item.record.derived.columns
        shown |= {name: columns[name] for name in ("title", "publisher", "year", "isbn")}
        shown["author"] = columns["responsibility"] or columns["author"]
    return shown
