import re

from tests.outside import ROOT


def test_every_link_leads_somewhere_and_every_page_is_linked():
    pages = {ROOT / "README.md", *(ROOT / "docs").rglob("*.md")}
    links = {
        (page.parent / target).resolve()
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    }
    assert [link for link in links if not link.exists()] == []
    assert pages - links == {ROOT / "README.md"}
