#!/bin/sh
# Install memnlo_bridge from this checkout into .venv, and then run the given command from there:
#   ./setup.sh memnlo run --example
#   ./setup.sh pytest
# On Debian and Ubuntu, missing compilers and Python headers are installed with apt-get first.
set -eu
root=$(cd "$(dirname "$0")" && pwd)
python=${PYTHON:-python3}

needed=
command -v "${FC:-gfortran}" >/dev/null || needed="$needed gfortran"
command -v "${CC:-cc}" >/dev/null || needed="$needed gcc libc6-dev"
"$python" -c '
import ensurepip, os, sysconfig
os.stat(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null ||
  needed="$needed python3 python3-dev python3-venv"
if [ -n "$needed" ]; then
  command -v apt-get >/dev/null || { echo "Install these first:$needed" >&2; exit 1; }
  sudo=$([ "$(id -u)" = 0 ] || echo sudo)
  $sudo apt-get update -qq
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $needed
fi

case ${1:-} in
  pytest | ruff | mypy) extras='[test,lint]' ;;
  *) extras= ;;
esac

# Build again only when the source, or the set of extras, is new.
source=$(cd "$root" && find pyproject.toml meson.* fortran src -type f ! -name '*.pyc' \
  -exec cksum {} + | sort | cksum)
installed=$(cat "$root/.venv/installed" 2>/dev/null || true)
if [ "$installed" != "$source$extras" ] && [ "$installed" != "${source}[test,lint]" ]; then
  [ -x "$root/.venv/bin/pip" ] || "$python" -m venv "$root/.venv"
  echo "Building memnlo_bridge in $root/.venv; this takes a minute or two." >&2
  "$root/.venv/bin/python" -m pip install --quiet --disable-pip-version-check "$root$extras"
  echo "$source$extras" >"$root/.venv/installed"
fi

PATH="$root/.venv/bin:$PATH"
[ $# -eq 0 ] || exec "$@"
