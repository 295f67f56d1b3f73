"""The part of XPath that `recordXPath` may use.

A stranger's expression never reaches an XPath engine. It must be a short path of element names,
each with at most one test of an attribute's value, and that path is walked here in linear time.
"""

import re
from dataclasses import dataclass

from lxml import etree

from catalog.sru.diagnostics import Diagnostic, DiagnosticError
from consortium.core import safexml

MAX_LENGTH = 300

_NAME = r"[A-Za-z_][A-Za-z0-9_.-]*"
_STEP = re.compile(
    rf"""/(?:{_NAME}:)?(?P<name>{_NAME}|\*)
         (?:\[@(?P<attribute>{_NAME})\ *=\ *(?P<value>'[^']*'|"[^"]*")\])?""",
    re.VERBOSE,
)


@dataclass(frozen=True, slots=True)
class _Step:
    name: str
    attribute: str | None
    value: str

    def accepts(self, element: etree._Element) -> bool:
        return self.name in ("*", etree.QName(element).localname) and (
            self.attribute is None or element.get(self.attribute) == self.value
        )


class RecordPath:
    """`/a/b` starts at the record's root; `b` and `//b` start anywhere. Prefixes are ignored."""

    def __init__(self, expression: str) -> None:
        if len(expression) > MAX_LENGTH:
            raise DiagnosticError(Diagnostic.XPATH_FEATURE, f"More than {MAX_LENGTH} characters")
        self._from_root = expression.startswith("/") and not expression.startswith("//")
        self._steps: list[_Step] = []
        rest = "/" + re.sub(r"^(\.?//|\./|/)", "", expression)
        while match := _STEP.match(rest):
            value = (match["value"] or "")[1:-1]
            self._steps.append(_Step(match["name"], match["attribute"], value))
            rest = rest[match.end() :]
        if rest:
            balanced = all(expression.count(a) == expression.count(b) for a, b in ("[]", "()"))
            diagnostic = Diagnostic.XPATH_FEATURE if balanced else Diagnostic.XPATH_INVALID
            raise DiagnosticError(diagnostic, expression)

    def select(self, xml: str) -> str:
        """The elements of a record that the path names, one after another."""
        root = safexml.parse(xml.encode())
        first, *others = self._steps
        starts = [root] if self._from_root else root.iter(etree.Element)
        found = [element for element in starts if first.accepts(element)]
        for step in others:
            children = (child for parent in found for child in parent.iterchildren(etree.Element))
            found = [child for child in children if step.accepts(child)]
        return "".join(etree.tostring(each, encoding="unicode", with_tail=False) for each in found)
