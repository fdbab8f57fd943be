#!/bin/sh
# Builds the working tree's wheel in DIR. usage: wheel.sh DIR
set -eu
dir=$(realpath "$1"); cd "$(dirname "$0")/../.."
rm -rf "$dir/source" "$dir"/clew-*.whl; mkdir "$dir/source"
tar -c --exclude __pycache__ pyproject.toml README.md schemas runtime actors drivers graphs | tar -x -C "$dir/source"
python3 -m pip wheel -q --no-deps -w "$dir" "$dir/source"
rm -rf "$dir/source"
