"""A program that gives the readers what is past their limits, and prints what they answer."""

import io
import json
import resource
import sys
import zipfile
from pathlib import Path

from consortium.core import safexml, sheets
from consortium.core.problems import Refused

MEMORY = 256 * 2**20
LONG_TEXT = b"<sst><si><t>" + b"a" * 30_000 + b"</t></si></sst>"
CELL = b"<c><v>1</v></c>"


def workbook(rows, strings=b"<sst/>"):
    sheets.write_xlsx(plain := io.BytesIO(), ["name"], [])
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as made:
        with zipfile.ZipFile(plain) as source:
            for name in set(source.namelist()) - {"xl/worksheets/sheet1.xml"}:
                made.writestr(name, source.read(name))
        made.writestr("xl/sharedStrings.xml", strings)
        with made.open("xl/worksheets/sheet1.xml", "w") as part:
            part.writelines([b"<worksheet><sheetData>", *rows, b"</sheetData></worksheet>"])
    return file.getvalue()


def table(content):
    return sum(1 for _row in sheets.read_sheet(io.BytesIO(content), [sheets.Column("name")]))


def entity_bomb():
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    return f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><a>&e10;</a>'


CASES = {
    "zip bomb": lambda: table(workbook([b" " * 2**20] * 401)),
    "far corner": lambda: table(
        workbook([b"<row>", CELL * 2000, b'</row><row r="1000000">', CELL, b"</row>"])
    ),
    "far corner in XLS": lambda: table(
        (Path(__file__).parent / "sheets/far-corner.xls").read_bytes()
    ),
    "one string in every cell": lambda: table(
        workbook([b'<row><c t="s"><v>0</v></c></row>' * 100_000], LONG_TEXT)
    ),
    "rows of CSV": lambda: table(b"name\n" + b"\n" * (sheets.MAX_ROWS - 1) + b"a\n"),
    "rows of JSON": lambda: table(b"[" + b"{}," * 10_000_000 + b"{}]"),
    "endless line": lambda: table(b"a" * 2**24),
    "endless HTML cell": lambda: table(b"<table><tr><td>" + b"a" * 2**24),
    "endless HTML row": lambda: table(b"<table><tr>" + b"<td colspan=500>" * 200_000),
    "entity bomb": lambda: safexml.parse(entity_bomb()),
    "deep XML": lambda: safexml.parse(b"<a>" * 5_000_000),
}


def answer(case):
    try:
        return f"accepted: {case()}"
    except Refused as refusal:
        return str(refusal)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    json.dump({name: answer(case) for name, case in CASES.items()}, sys.stdout)
