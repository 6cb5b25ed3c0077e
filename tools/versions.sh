#!/usr/bin/env bash
# Runs the tests on other versions, in a copy of the checkout in build/versions.
# `make versions` calls this: tools/versions.sh newest|lowest [pytest arguments]
set -euo pipefail
cd "$(dirname "$0")/.."
end=$1
shift
uv=$PWD/.venv-uv/bin/uv
here=$PWD/build/versions/$end
mkdir -p "$here"

# Of the Pythons on PATH and pyenv's, the newest or the oldest that subcut allows.
order=$([[ $end == newest ]] && echo -Vr || echo -V)
python=$(
    for found in $(compgen -c python3. | grep -Ex 'python3\.[0-9]+') \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python3; do
        "$found" -c 'import sys; assert sys.version_info >= (3, 11); print(sys.version.split()[0], sys.executable)' 2> /dev/null || true
    done | sort "$order" | sed -n '1s/[^ ]* //p'
)
[[ -e $here/venv ]] || "$python" -m venv --without-pip "$here/venv"
export VIRTUAL_ENV=$here/venv PATH=$here/venv/bin:$PATH

python tools/requirements.py build run test > "$here/requirements.txt"
# Each package that has a floor is held to its first release from there on that has a wheel.
# Not gurobipy, whose free licence expires with the release.
if [[ $end == lowest ]]; then
    grep '>=' "$here/requirements.txt" | grep -v ^gurobipy |
        "$uv" pip compile --quiet --only-binary :all: --resolution lowest-direct --no-deps \
            --no-header --no-annotate - | tee "$here/floors.txt"
    cat "$here/floors.txt" >> "$here/requirements.txt"
fi
"$uv" pip install --quiet --upgrade -r "$here/requirements.txt"

tools/copy_tree.sh "$here/tree"
cd "$here/tree"
python --version
python setup.py --quiet build_ext --inplace
PYTHONPATH=$PWD OPENBLAS_NUM_THREADS=1 python -m pytest -q "$@"
