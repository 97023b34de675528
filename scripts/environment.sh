# Sourced by the other scripts. Everything it builds lives in a cache folder outside the clone.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${AREAL_PATTERNS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/areal-patterns}
# QGIS's bindings belong to the system's Python.
system_python=/usr/bin/python3
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_packages() {
    local package missing=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    if [ ${#missing[@]} -gt 0 ]; then
        echo "Installing ${missing[*]}" >&2
        as_root apt-get update -qq >&2
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
    fi
}

# shapely comes from the distribution, because a wheel's own GEOS can crash QGIS.
# Without OpenBLAS, Debian's numpy multiplies matrices many times more slowly.
need_qgis() {
    need_packages qgis qgis-providers python3-qgis python3-shapely python3-matplotlib \
        libopenblas0-pthread fonts-dejavu-core
}

# scripts/package.py fetches MkDocs with the pip of the Python that runs it.
need_pip() {
    "$system_python" -c 'import pip' 2>/dev/null || need_packages python3-pip ca-certificates
}

# The tests start and stop a server of their own.
need_postgis() {
    need_packages postgresql-postgis postgresql-postgis-scripts
}

# need_venv NAME [VENV_OPTION] -- REQUIREMENT...: prints the path of the environment's Python.
# It is made from $base_python if that is set.
need_venv() {
    local folder="$cache/$1" options=() wanted base=${base_python:-$system_python}
    shift
    while [ "$1" != -- ]; do options+=("$1") && shift; done
    shift
    wanted="$("$base" -V) $*"
    if [ "$(cat "$folder/installed" 2>/dev/null)" != "$wanted" ]; then
        need_packages python3-venv ca-certificates
        "$base" -m venv --clear "${options[@]}" "$folder" >&2 &&
            "$folder/bin/python" -m pip install -q "$@" >&2 || return 1
        echo "$wanted" >"$folder/installed"
    fi
    echo "$folder/bin/python"
}

test_runner=('pytest>=8,<9' 'pytest-xdist>=3.2,<4')

# The system's Python, which can import QGIS, with what the tests need.
need_qgis_python() {
    need_qgis || return 1
    need_venv qgis --system-site-packages -- \
        "${test_runner[@]}" 'pytest-qgis==2.1.0' 'bandit>=1.8,<2'
}

# With one version of numpy's type hints, mypy says the same on every distribution.
need_checks_python() {
    need_venv checks -- 'ruff==0.14.*' 'mypy==1.18.*' 'numpy==2.3.*' 'import-linter>=2,<3'
}

# Python with current numpy and shapely, and no QGIS.
need_plain_python() {
    need_venv plain -- 'numpy>=2' 'shapely>=2' matplotlib "${test_runner[@]}" geopandas \
        'dask[distributed]'
}

# What QGIS's installers for macOS ship. Debian has no Python 3.9, and numpy 1.20 needs it, so
# without one from elsewhere only shapely is that old. It uses the GEOS that QGIS brought.
need_old_python() {
    local base_python common=('shapely==1.7.0' "${test_runner[@]}")
    for base_python in python3.9 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.9.*/bin/python; do
        if "$base_python" -c 'import ctypes, ensurepip, sqlite3, ssl' 2>/dev/null; then
            need_venv old -- "${common[@]}" 'numpy==1.20.*' 'matplotlib==3.3.*' 'pyparsing<3'
            return
        fi
    done
    base_python=$system_python
    need_venv old -- "${common[@]}" 'numpy<2; python_version < "3.13"' matplotlib
}

# The clone under the package's name, whatever its folder is called.
link_package() {
    links=$(mktemp -d)
    trap 'rm -r "$links"' EXIT
    ln -s "$root" "$links/areal_patterns"
}
