#!/usr/bin/env bash
# Installs Airtally into .venv, and the system packages that are missing. With --dev, also what the
# tests need. Does nothing if all is there.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-noto-core)
extras=all
if [[ ${1:-} == --dev ]]; then
    packages+=(postgresql icecast2 ffmpeg alsa-utils openssl poppler-utils)
    extras=all,dev
    # Ubuntu's Chromium is a snap, which containers cannot run; Playwright brings its own there.
    grep -qs '^ID=ubuntu' /etc/os-release || command -v chromium >/dev/null || packages+=(chromium)
fi

apt_install() {
    local missing=() sudo=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null || { echo "As root, run: apt-get install ${missing[*]}" >&2; exit 1; }
        sudo=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 \
        install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

find_python() {
    for python in ${PYTHON:-} python3 python3.13 python3.12 python3.11; do
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && return
    done
    return 1
}

if command -v apt-get >/dev/null; then
    apt_install "${packages[@]}"
    find_python || apt_install python3
else
    echo "No apt-get here: install your system's equivalents of ${packages[*]}" >&2
fi

if [[ ! -x .venv/bin/pip ]]; then
    find_python || { echo "Airtally needs Python 3.11 or later: set PYTHON to one." >&2; exit 1; }
    "$python" -c 'import ensurepip' 2>/dev/null || apt_install "$(basename "$python")-venv"
    "$python" -m venv .venv
fi

stamp=.venv/installed-$extras
if ! cmp -s pyproject.toml "$stamp"; then
    echo "Installing Python packages into .venv" >&2
    .venv/bin/pip install --quiet --disable-pip-version-check --editable ".[$extras]"
    if [[ $extras == *dev ]] && ! command -v chromium >/dev/null; then
        .venv/bin/playwright install --with-deps chromium
    fi
    cp pyproject.toml "$stamp"
fi
