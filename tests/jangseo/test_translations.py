import re
import shutil

import polib

from scripts import messages
from scripts.messages import Text
from tests.outside import ROOT

PLACEHOLDER = re.compile(r"%\(\w+\)[\w.]+?|%%")


def test_every_text_has_a_korean_form_with_its_placeholders():
    catalog = messages.read()
    korean = {text.key: form for text, form in catalog.items()}
    texts = messages.texts()
    assert len(texts) > 2000
    assert [text.key for text in texts if not korean.get(text.key)] == []
    assert [
        text.key
        for text in texts
        if set(PLACEHOLDER.findall(korean[text.key]))
        != set(PLACEHOLDER.findall(text.plural or text.text))
    ] == []
    flagged = {text.key for text in catalog if text.is_stored}
    assert [text.key for text in texts if text.is_stored and text.key not in flagged] == []


def test_there_is_one_catalog():
    found = [file for name in messages.PACKAGES for file in (ROOT / name).rglob("*.po")]
    assert found == [messages.CATALOG]


def test_a_stored_message_keeps_its_korean_when_the_code_rewords_it(tmp_path):
    catalog = shutil.copy(messages.CATALOG, tmp_path)
    reworded = Text("", "The job is over.", "", is_stored=True)
    for _again in range(2):
        assert messages.update([reworded], {reworded.key: "끝난 작업입니다."}, catalog) == []
    compiled = {entry.msgid: entry.msgstr for entry in polib.pofile(catalog).translated_entries()}
    assert compiled["The job is over."] == "끝난 작업입니다."
    assert re.search("[가-힣]", compiled["This job has already ended."])
    assert "Background jobs" not in compiled  # a menu entry, which no row holds
