#!/bin/sh
# Clew on conda-forge's Python; 790 MB. usage: conda.sh DIR 3.14     then: DIR/clew ...
set -eu
mkdir -p "$1"; dir=$(realpath "$1")
[ -e "$dir/py/bin/python" ] || micromamba create -q -y -r "$dir/mamba" -p "$dir/py" -c conda-forge "python=$2" pip
rm -rf "$dir/mamba"
"$(dirname "$0")/wheel.sh" "$dir"
"$dir/py/bin/python" -m pip uninstall -qq -y clew
"$dir/py/bin/python" -m pip install -q --no-compile "$dir"/clew-*.whl
ln -sf py/bin/clew "$dir/clew"
