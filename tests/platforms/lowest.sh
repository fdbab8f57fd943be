#!/bin/sh
# Clew with every dependency at its lower bound in pyproject.toml; 530 MB. usage: lowest.sh DIR     then: DIR/clew ...
set -eu
mkdir -p "$1"; dir=$(realpath "$1"); here=$(dirname "$0")
python3 -m venv --without-pip "$dir"
"$here/wheel.sh" "$dir"
python3 -c 'import sys, tomllib
for one in tomllib.load(open(sys.argv[1], "rb"))["project"]["dependencies"]:
    print(one.replace(">=", "==") + (".*" if one.startswith("opencv") else ""))' "$here/../../pyproject.toml" > "$dir/lowest.txt"
python3 -m pip --python "$dir/bin/python" uninstall -qq -y clew
python3 -m pip --python "$dir/bin/python" install -q --no-compile -c "$dir/lowest.txt" "$dir"/clew-*.whl
ln -sf bin/clew "$dir/clew"
