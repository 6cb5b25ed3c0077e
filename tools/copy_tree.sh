#!/usr/bin/env bash
# Copies what the build and the tests read into a folder, without the compiled modules. It keeps
# the files' times and the folder's own `build`, so that only what changed is built again.
set -euo pipefail
mkdir -p "$1"
find "$1" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
tar -c --exclude='*.so' --exclude=__pycache__ subcut tests benchmarks csrc docs examples tools \
    ./*.md pyproject.toml setup.py | tar -x -C "$1"
