"""The manual's examples run, its links lead somewhere, and every page can be found."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))
PAGES = ["README.md", "CONTRIBUTING.md", *MANUAL]


def read(page: str | Path) -> str:
    return (ROOT / page).read_text("utf-8")


def examples(page: str) -> list[str]:
    return re.findall(r"^```python\n(.*?)^```", read(page), re.M | re.S)


def prose(page: str | Path) -> str:
    return re.sub(r"^```.*?^```", "", read(page), flags=re.M | re.S)


def links(page: str) -> list[tuple[Path, str]]:
    """The file and the anchor of each link that stays in the repository."""
    source = ROOT / page
    return [
        ((source.parent / target).resolve() if target else source, anchor)
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    ]


def anchors(page: Path) -> list[str]:
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_the_examples_run(page: str, tmp_path: Path) -> None:
    script = tmp_path / "examples.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n" + "\n".join(examples(page)), "utf-8"
    )
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("page", PAGES)
def test_the_links_resolve(page: str) -> None:
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_the_index_and_the_site_list_every_page() -> None:
    pages = {ROOT / page for page in MANUAL}
    assert {path for path, _ in links("docs/index.md")} == pages - {ROOT / "docs/index.md"}
    menu = re.findall(r"(\S+\.md)$", read("tools/mkdocs.yml"), re.M)
    assert {ROOT / "docs" / page for page in menu} == pages
