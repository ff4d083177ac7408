#!/usr/bin/env bash
# Print the path of a Python 3.12 or later, which the newest Mesa needs.
for python in python3.14 python3.13 python3.12 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[2-9]*/bin/python; do
    "$python" -c 'import sys; print(sys.executable)' 2> /dev/null && exit 0
done
echo "No Python 3.12 or later was found; name one with NEWER_PYTHON=PATH." >&2
exit 1
