import io

from hypothesis import strategies as st

from catalog import marc
from catalog.marc import Broken, Entry, Field, Record

KOREAN_LEADER = "00000nam a2200000 k 4500"
LEADER = "00000nam a2200000 a 4500"


def record(*lines, leader=LEADER):
    """From lines such as `245 10$aTitle`."""
    return Record(leader, tuple(Field(line[:3], line[4:].replace("$", "\x1f")) for line in lines))


def korean(*lines):
    return Entry.of(record(*lines, leader=KOREAN_LEADER), "kormarc")


def western(*lines):
    return Entry.of(record(*lines), "marc21")


def samguk(number=1):
    return korean(
        f"001 KMO{number:09}",
        "005 20230412120018",
        "008 070704s2007    ulk           000a  kor  ",
        "020 1 $a9788937425806(SET)",
        "020   $a9788937425813(v.1)$g04910:$c\\30000",
        f"049 0 $lEM{number:010}$f참고",
        "056   $a912.033$24",
        "090   $a912.033$b진56ㅅ",
        "245 20$a(正史)삼국지.$n1,$p위서/$d진수 지음;$e김원중 옮김",
        "260   $a서울:$b민음사,$c2007",
        "653   $a정사$a삼국지",
        "700 1 $a진수",
        "900 10$a陳壽",
        "950 0 $b\\27000",
    )


def write(entries, form="marc", encoding=None):
    losses = []
    return b"".join(marc.write(entries, form, encoding=encoding, report=losses.append)), losses


def read(data, **options):
    return list(marc.read(io.BytesIO(data), **options))


def contents(items):
    """Each record's fields, and None for one that was set aside."""
    return [None if isinstance(item, Broken) else item.record.fields for item in items]


def iso(fields, encoding="utf-8", measure=None, flag=" "):
    """ISO 2709 by a writer that shares nothing with ours. `measure` miscounts as exporters do."""
    measure = measure or (lambda text: len(text.encode(encoding)))
    directory, start = "", 0
    for tag, data in fields:
        directory += f"{tag}{measure(data) + 1:04}{start:05}"
        start += measure(data) + 1
    base = 25 + len(directory)
    body = "".join(data + "\x1e" for _, data in fields)
    text = f"{base + start + 1:05}nam {flag}22{base:05} k 4500{directory}\x1e{body}\x1d"
    return text.encode(encoding)


_anything = st.text(
    st.characters(codec="utf-8") | st.sampled_from("$\\{}&<\r\n\x1f 한é"), max_size=12
)
_printable = st.text(st.characters(categories=["L", "N", "P", "Zs", "Sc", "Sm"]), max_size=12)
_tags = st.sampled_from(
    ["020", "049", "100", "245", "260", "505", "600", "650", "856", "880", "999"]
)
_subfields = st.lists(st.tuples(st.sampled_from("abcdluxz26"), _printable), min_size=1, max_size=4)

regular_records = st.builds(
    lambda number, fields: Record(LEADER, (Field("001", number), *fields)),
    _printable,
    st.lists(
        st.builds(Field.of, _tags, st.text("01 ", min_size=2, max_size=2), _subfields), max_size=5
    ),
)
wild_records = st.builds(
    Record,
    st.just(LEADER) | st.text(st.characters(codec="utf-8"), min_size=24, max_size=24),
    st.lists(
        st.builds(Field, _tags | st.sampled_from(["001", "008", "CAT", "aB1"]), _anything)
        | st.builds(
            Field.of,
            _tags,
            st.just("  "),
            st.lists(st.tuples(st.sampled_from("au6é"), _anything), max_size=3),
        ),
        min_size=1,
        max_size=5,
    ).map(tuple),
)
