"""Write the catalog's table of Hanja readings from Unicode's Unihan database.

    python scripts/hanja_readings.py /usr/share/unicode

The folder holds Unihan_Readings.txt and Unihan_Variants.txt, plain as in Unicode's Unihan.zip or
compressed as in Debian's package unicode-data.
"""

import argparse
import bz2
import re
import unicodedata
from pathlib import Path

TARGET = Path(__file__).resolve().parent.parent / "catalog/indexing/unihan/readings.txt"
VARIANT_FIELDS = ("kZVariant", "kTraditionalVariant", "kSemanticVariant")


def read(folder: Path, name: str) -> str:
    if (folder / name).exists():
        return (folder / name).read_text("utf-8")
    return bz2.decompress((folder / f"{name}.bz2").read_bytes()).decode()


def field(text: str, name: str) -> dict[str, str]:
    found = re.findall(rf"^U\+(\w+)\t{name}\t(.*)$", text, re.MULTILINE)
    return {chr(int(code, 16)): value for code, value in found}


def derive(readings: str, variants: str) -> dict[str, str]:
    table = {}
    for hanja, value in field(readings, "kHangul").items():
        # E marks the reading taught at school, which is the commonest.
        entries = sorted(value.split(), key=lambda entry: "E" not in entry)
        table[hanja] = "".join(entry[0] for entry in entries)
    for hanja, sounds in list(table.items()):
        # Search keys are normalised, which turns a compatibility character into its twin.
        twin = unicodedata.normalize("NFC", hanja)
        table[twin] = "".join(dict.fromkeys(table.get(twin, "") + sounds))
    for name in VARIANT_FIELDS:
        for hanja, value in field(variants, name).items():
            others = (chr(int(code, 16)) for code in re.findall(r"U\+(\w+)", value))
            if sounds := next((table[other] for other in others if other in table), ""):
                table.setdefault(hanja, sounds)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    readings = read(folder, "Unihan_Readings.txt")
    table = derive(readings, read(folder, "Unihan_Variants.txt"))
    version = re.findall(r"Unicode [Vv]ersion:? ([\d.]+)", readings)[0]
    entries = [hanja + sounds for hanja, sounds in sorted(table.items())]
    lines = [
        f"# Modified from the Unihan database of Unicode {version} by scripts/hanja_readings.py.",
        "# Copyright Unicode, Inc.; see LICENSE beside this file.",
        "# Each entry is a Hanja and then its Hangul readings, the commonest first.",
        *(" ".join(entries[at : at + 16]) for at in range(0, len(entries), 16)),
    ]
    TARGET.write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main()
