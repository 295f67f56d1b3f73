"""The preview's choice of a meaning for each status word of a file."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from catalog.importing.statuses import IGNORED, word_key
from catalog.models import Copy

_MEANINGS = {**dict(Copy.Status.choices), IGNORED: _("Says nothing of the status")}


class StatusWordsForm(forms.Form):
    """Only a choice that differs from what its page showed counts, since words come late."""

    def __init__(
        self, data: Any, listed: Sequence[Mapping[str, Any]], chosen: Mapping[str, str]
    ) -> None:
        super().__init__(data)
        self._listed = {_field_name(each["word"]): each for each in listed}
        self._chosen = {_field_name(word): (word, meaning) for word, meaning in chosen.items()}
        for name, each in self._listed.items():
            usual = gettext("Not known: not taken to be available")
            if each["usual"]:
                usual = gettext("As usual: %s") % _MEANINGS[each["usual"]]
            self.fields[name] = forms.ChoiceField(
                label=each["word"],
                choices=[("", usual), *_MEANINGS.items()],
                initial=self._chosen.get(name, ("", ""))[1],
                required=False,
                show_hidden_initial=True,
                widget=forms.Select({"class": "form-select form-select-sm"}),
            )

    def rows(self) -> Iterator[tuple[Mapping[str, Any], object, forms.BoundField]]:
        """Each word, the meaning with which it was read, and its field."""
        for name, each in self._listed.items():
            yield each, _MEANINGS.get(each["meaning"], ""), self[name]

    def status_words(self) -> dict[str, str]:
        changed = {n: (self._listed[n]["word"], self.cleaned_data[n]) for n in self.changed_data}
        return {word: meaning for word, meaning in (self._chosen | changed).values() if meaning}


def _field_name(word: str) -> str:
    return "word_" + hashlib.sha256(word_key(word).encode()).hexdigest()[:16]
