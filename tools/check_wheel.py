"""Installs subcut into an empty environment outside the checkout, and uses it as a user would.

python tools/check_wheel.py dist/*.whl
python tools/check_wheel.py git+file://$PWD
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "tests" / "typing_examples"


def check(source: str, folder: Path) -> None:
    venv.create(folder / ".venv", symlinks=os.name != "nt")
    scripts = folder / ".venv" / ("Scripts" if os.name == "nt" else "bin")
    python = str(scripts / ("python.exe" if os.name == "nt" else "python"))
    environment = {name: text for name, text in os.environ.items() if name != "PYTHONPATH"}
    # Otherwise pyright's launcher asks the network for a newer version.
    environment["PYRIGHT_PYTHON_IGNORE_WARNINGS"] = "1"

    def run(*command: str) -> None:
        print("$", *command, flush=True)
        if subprocess.run(command, cwd=folder, env=environment).returncode:
            sys.exit("the installed package failed the check above")

    def run_tool(*arguments: str) -> None:
        run(sys.executable, "-m", *arguments)

    if uv := os.environ.get("UV"):
        # uv links the dependencies from its cache, where pip would unpack CBC again.
        run(uv, "pip", "install", "--quiet", "--python", python, source)
        run(uv, "pip", "uninstall", "--quiet", "--python", python, "subcut")
    run_tool("pip", "--python", python, "install", "--quiet", "--no-compile", source)
    run(str(scripts / "subcut"), "demo")
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    run(python, "usage.py")
    run_tool("mypy", "--strict", "--python-executable", python, "usage.py", "misuse.py")
    run_tool("pyright", "--pythonpath", python)


def main() -> None:
    (source,) = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        check(os.path.abspath(source) if os.path.exists(source) else source, Path(folder))


if __name__ == "__main__":
    main()
