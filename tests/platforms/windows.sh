#!/bin/sh
# Windows CPython 3.11 with Clew, under wine; 1.3 GB. usage: windows.sh DIR     then: DIR/clew ...   DIR/python ...
# Its stdin and stdout must not be plain files: `true | DIR/clew ... 2>&1 | cat`.
set -eu
mkdir -p "$1"; dir=$(realpath "$1")
[ -e "$dir/py/python.exe" ] || micromamba create -q -y -r "$dir/mamba" -p "$dir/py" --platform win-64 -c conda-forge python=3.11
rm -rf "$dir/mamba"
"$(dirname "$0")/wheel.sh" "$dir"
# pip judges markers by this machine, so name what only Windows needs.
python3 -m pip install -q --upgrade --python-version 3.11 --platform win_amd64 --only-binary=:all: --no-compile \
  --target "$dir/py/Lib/site-packages" "$dir"/clew-*.whl colorama
# Wine 8 lacks bcryptprimitives.dll, which Rust wheels (pydantic-core) import. Forward its one function.
printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' > "$dir/prng.def"
as -o "$dir/empty.o" /dev/null; objcopy -O pe-x86-64 "$dir/empty.o"
ld -m i386pep --shared -e 0 -o "$dir/py/bcryptprimitives.dll" "$dir/empty.o" "$dir/prng.def"
# ucrtbase=n,b: wine 8 lacks crealf, which numpy calls; conda-forge brings the real DLL.
cat > "$dir/python" <<END
#!/bin/sh
export WINEPREFIX="$dir/prefix" WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winedbg.exe=;ucrtbase=n,b'
export WINEPATH='Z:$dir/py;Z:$dir/py/Library/bin'
exec wine "$dir/py/python.exe" "\$@"
END
printf '#!/bin/sh\nexec "%s/python" -m clew.runtime "$@"\n' "$dir" > "$dir/clew"
chmod +x "$dir/python" "$dir/clew"
WINEPREFIX=$dir/prefix WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' wine winecfg -v win10
