import json
from pathlib import Path
from typing import NamedTuple

import pytest

from subcut.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


class Shell:
    """Runs the command in this process, in a folder of its own."""

    def __init__(self, capsys):
        self._capsys = capsys

    def write(self, name, content):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def run(self, *words):
        return Outcome(main([str(word) for word in words]), *self._capsys.readouterr())

    def text(self, *words):
        code, out, err = self.run("solve", *words)
        assert code == 0, err
        return out

    def json(self, *words):
        return json.loads(self.text(*words, "--json"), parse_constant=pytest.fail)

    def error(self, *words):
        code, out, err = self.run("solve", *words)
        assert (code, out) == (2, ""), err
        return err


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell(capsys)
