import re
from collections import defaultdict

import pytest

from scripts import messages

PLACEHOLDER = re.compile(r"%\(\w+\)[\w.]+?|%%")
APPS = sorted(messages.apps())


@pytest.mark.parametrize("app", APPS, ids=[app.name for app in APPS])
def test_every_text_has_a_korean_form_with_its_placeholders(app):
    korean = messages.translations(app)
    texts = messages.texts(app)
    assert [text.key for text in texts if not korean.get(text.key)] == []
    assert [
        text.key
        for text in texts
        if set(PLACEHOLDER.findall(korean[text.key]))
        != set(PLACEHOLDER.findall(text.plural or text.text))
    ] == []


def test_one_english_text_has_one_korean_form():
    """Django merges the catalogs, so of two forms one would silently win."""
    forms = defaultdict(set)
    for app in APPS:
        for key, korean in messages.translations(app).items():
            forms[key].add(korean)
    assert {key: found for key, found in forms.items() if len(found) > 1} == {}
