import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_librarys_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", Path("docs/library.md").read_text(encoding="utf-8"), re.S
    ):
        exec(example, names)
    assert names["fit"].converged
    assert names["graph"].names[0] == "LA1-LA2"
