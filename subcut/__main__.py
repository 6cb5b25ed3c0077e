"""`python -m subcut` is the `subcut` command."""

from subcut.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
