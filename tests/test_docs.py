"""The manual's examples run, its links lead somewhere, and every page can be found."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from subcut.cli import main

ROOT = Path(__file__).resolve().parents[1]
MANUAL = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))
PAGES = ["README.md", "CONTRIBUTING.md", *MANUAL]
# These install, build, benchmark or start a server.
NOT_RUN = re.compile(r"(\w+=\S+ )*(pip|make|dask|python -m benchmarks|\S+ tools/check_wheel)\b")


def read(page: str | Path) -> str:
    return (ROOT / page).read_text("utf-8")


def examples(page: str) -> list[str]:
    return re.findall(r"^```python\n(.*?)^```", read(page), re.M | re.S)


def commands(page: str) -> list[tuple[str, str]]:
    """Each command of the page's console blocks, and the output that is shown below it."""
    blocks = "".join(re.findall(r"^```console\n(.*?)^```", read(page), re.M | re.S))
    found = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", blocks.replace("\\\n", ""), re.M)
    return [(command, shown) for command, shown in found if not NOT_RUN.match(command)]


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    """With the examples, the checker, and every file that a page shows with `cat`."""
    shutil.copytree(ROOT / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "subcut/certificates/checker.py", tmp_path)
    for command, shown in (found for page in PAGES for found in commands(page)):
        if command.startswith("cat "):
            (tmp_path / command.removeprefix("cat ")).write_text(shown, "utf-8")
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_the_commands_print_what_is_shown(page: str, folder: Path, monkeypatch, capsys) -> None:
    monkeypatch.chdir(folder)
    for command, shown in commands(page):
        program, *words = shlex.split(command, comments=True)
        if program == "subcut":
            assert main(words) == 0, command
            out = capsys.readouterr().out
        elif program == "cat":
            out = Path(*words).read_text("utf-8")
        else:
            program = sys.executable if program == "python" else program
            out = subprocess.check_output([program, *words], text=True)
        pattern = re.escape(re.sub(r"(?m)^(Time +).*", r"\1...", shown))
        pattern = pattern.replace(re.escape("...\n"), ".*").replace(re.escape("..."), ".*")
        assert re.match(pattern, out, re.S), f"{command}\n{out}"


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
def test_the_examples_run(page: str, folder: Path) -> None:
    script = folder / "examples.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n" + "\n".join(examples(page)), "utf-8"
    )
    run = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)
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
