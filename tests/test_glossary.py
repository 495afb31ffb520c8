import re

from rmn_search.display.terms import TERMS
from tests.reference import ROOT


def test_the_glossary_gives_every_term_as_the_pages_explain_it():
    page = (ROOT / "docs" / "glossary.md").read_text()
    assert dict(re.findall(r"^- \*\*(.+?):\*\* (.+)$", page, re.M)) == TERMS
