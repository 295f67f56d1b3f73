"""A library's rule for picking its own heading from a record in which every form is equal."""

from collections.abc import Iterable
from dataclasses import dataclass

from catalog.accesspoints.rules.entities import Entity, Form

MAX_RULES = 20


@dataclass(frozen=True, slots=True)
class Rule:
    """For entities of this nationality, the forms in this language and script. Empty is any."""

    nationality: str = ""
    language: str = ""
    script: str = ""

    def pick(self, entity: Entity) -> tuple[Form, ...]:
        if self.nationality not in ("", entity.nationality):
            return ()
        return tuple(
            form
            for form in entity.forms
            if self.language in ("", form.language) and self.script in ("", form.script)
        )


def local_headings(entity: Entity, rules: Iterable[Rule]) -> tuple[Form, ...]:
    """What the first rule that picks anything picks; failing that, every form."""
    return next(filter(None, (rule.pick(entity) for rule in rules)), entity.forms)
