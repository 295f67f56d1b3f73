"""The diagrams of the manual show exactly the moves of the two tables."""

import re
from pathlib import Path

from ill.rules import transitions as loans
from tags.rules import transitions as labels

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "architecture.md"


def arrows(heading):
    """Each arrow as (source, target, caption). One that leaves a box leaves every state in it."""
    section = MANUAL.read_text(encoding="utf-8").split(f"\n### {heading}\n")[1]
    diagram = section.split("```mermaid\n")[1].split("```")[0]
    boxes = {
        name: re.findall(r"\w+", re.sub(r":.*", "", body))
        for name, body in re.findall(r"as (\w+) \{(.*?)\}", diagram, re.DOTALL)
    }
    return {
        (source, target, caption)
        for start, target, caption in re.findall(r"(\w+) --> (\w+)(?:: (.*))?", diagram)
        for source in boxes.get(start, [start])
    }


def test_the_label_diagram_agrees_with_its_table():
    drawn = {(source, target) for source, target, _ in arrows("Labels")}
    assert drawn == {(source, row.target) for row in labels.TRANSITIONS for source in row.sources}


def test_the_loan_diagram_agrees_with_its_table():
    drawn = {
        (source, target, step)
        for source, target, caption in arrows("Loans")
        for step in caption.split(", ")
    }
    rows = [row for row in loans.TRANSITIONS.values() if row.target]
    assert drawn == {(source, row.target, row.step) for row in rows for source in row.sources}
