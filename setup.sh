#!/bin/sh
# Install memnlo_bridge from this checkout into .venv, and then run the given command from there:
#   ./setup.sh memnlo fit --example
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

case "$*" in
  pytest*) extras='[test,shower]' ;;
  ruff* | mypy* | lint-imports* | meson* | ninja*) extras='[test,shower,lint]' ;;
  mkdocs*) extras='[docs]' ;;
  *check_install.py*) extras='[release]' ;;
  *) extras= ;;
esac

# Compile only when the source is new. The wheel stays in .venv/wheel, for other environments.
venv=$root/.venv
source=$(cd "$root" && find pyproject.toml meson.* LICENSE NOTICE cuba fortran src -type f \
  ! -name '*.pyc' -exec cksum {} + | sort | cksum)
has() { grep -sqxF "$1" "$venv/installed"; }
pip() { "$venv/bin/python" -m pip --quiet --disable-pip-version-check "$@"; }
[ -x "$venv/bin/pip" ] || "$python" -m venv "$venv"
if ! has "$source" || [ ! -d "$venv/wheel" ]; then
  echo "Building memnlo_bridge in $venv; this takes a few minutes, once." >&2
  rm -rf "$venv/installed" "$venv/wheel"
  pip wheel --no-deps --wheel-dir "$venv/wheel" "$root"
  pip install --no-deps --force-reinstall "$venv"/wheel/*.whl
  echo "$source" >"$venv/installed"
fi
if ! has "dependencies$extras"; then
  pip install "$(echo "$venv"/wheel/*.whl)$extras"
  printf '%s\n' dependencies "dependencies$extras" >>"$venv/installed"
fi

PATH="$venv/bin:$PATH"
[ $# -eq 0 ] || exec "$@"
echo "memnlo_bridge is installed. To have memnlo and its python in this shell:"
echo "  . '$venv/bin/activate'"
