#!/bin/sh
# Prints the path of a Python of one of the given versions that can make a virtual environment.
# $PYTHON, if set, is the only one tried.

suits() {
    "$1" -c '
import ensurepip, sys
if "%d.%d" % sys.version_info[:2] != sys.argv[1]:
    sys.exit(1)
print(sys.executable)' "$2" 2>/dev/null
}

for version in "$@"; do
    if [ -n "${PYTHON:-}" ]; then
        suits "$PYTHON" "$version" && exit 0
        continue
    fi
    for candidate in "python$version" python3 \
        "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python \
        "$(uv python find "$version" 2>/dev/null)"; do
        suits "$candidate" "$version" && exit 0
    done
done

wanted=$(echo "$*" | sed 's/ / or /g')
cat >&2 <<END
Blender's Python module needs Python $wanted with venv, which was not found${PYTHON:+ at $PYTHON}.
Install it with one of these, then run make again:
    sudo apt-get install python$1-venv
    brew install python@$1
    uv python install $1
END
exit 1
