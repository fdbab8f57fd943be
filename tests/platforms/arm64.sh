#!/bin/sh
# A Raspberry Pi's Python 3.11 with Clew, under qemu-user-static on Debian 12; 690 MB.
# usage: arm64.sh DIR     then: DIR/clew ...   DIR/python ...
# ARM_CPU=cortex-a53 is a Pi 3 or Zero 2; the default, cortex-a72, is a Pi 4.
set -eu
mkdir -p "$1"; dir=$(realpath "$1")
if [ ! -e "$dir/root/usr/bin/python3.11" ]; then
  mkdir -p "$dir/apt/lists/partial" "$dir/apt/archives/partial" "$dir/root"
  : > "$dir/apt/status"
  apt="apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root
   -o Dir::State=$dir/apt -o Dir::State::status=$dir/apt/status -o Dir::Cache=$dir/apt
   -o Dir::Etc::SourceList=/etc/apt/sources.list.d/debian.sources -o Dir::Etc::SourceParts=/nonexistent"
  $apt update
  $apt install -y --download-only --no-install-recommends python3.11 libstdc++6
  for deb in "$dir"/apt/archives/*.deb; do dpkg -x "$deb" "$dir/root"; done
  rm -rf "$dir/apt"
  python3 -m compileall -q "$dir/root/usr/lib/python3.11" >/dev/null || true   # bytecode is portable
fi
"$(dirname "$0")/wheel.sh" "$dir"
python3 -m pip install -q --upgrade --python-version 3.11 --only-binary=:all: --no-compile --target "$dir/site" \
  --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 "$dir"/clew-*.whl
# Without binfmt an ARM program cannot exec another. `-0` makes sys.executable this wrapper, so Clew can.
cat > "$dir/python" <<END
#!/bin/sh
export PYTHONHOME="$dir/root/usr" PYTHONPATH="$dir/site"
exec qemu-aarch64-static -cpu \${ARM_CPU:-cortex-a72} -L "$dir/root" -0 "$dir/python" "$dir/root/usr/bin/python3.11" "\$@"
END
printf '#!/bin/sh\nexec "%s/python" -m clew.runtime "$@"\n' "$dir" > "$dir/clew"
chmod +x "$dir/python" "$dir/clew"
