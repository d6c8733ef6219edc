#!/usr/bin/env bash
# Installs Airtally into VENV (.venv), and the system packages that are missing. With --dev, also
# what the tests need. PYTHON chooses the interpreter. Does nothing if all is there, and
# neither pyproject.toml nor constraints.txt has changed.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${VENV:-.venv}
packages=(libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-noto-core)
extras=all
if [[ ${1:-} == --dev ]]; then
    packages+=(postgresql icecast2 ffmpeg alsa-utils openssl poppler-utils nginx git python3)
    command -v systemd-analyze >/dev/null || packages+=(systemd)
    extras=all,dev
    # Ubuntu's Chromium is a snap, which containers cannot run; Playwright brings its own there.
    grep -Eqs '^(ID|ID_LIKE)=.*ubuntu' /etc/os-release || command -v chromium >/dev/null ||
        packages+=(chromium)
fi

fail() {
    echo "$*" >&2
    exit 1
}

apt_install() {
    local missing=() as_root=(env DEBIAN_FRONTEND=noninteractive)
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *'ok installed'* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    local by_hand="As root, run this and try again: apt-get install ${missing[*]}"
    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "$by_hand"
        as_root=(sudo "${as_root[@]}")
    fi
    echo "Installing ${missing[*]}" >&2
    # One broken third-party source fails the update, though the lists that we need have come.
    "${as_root[@]}" apt-get update -qq || true
    # Older releases lack this one, and WeasyPrint then subsets its fonts by itself.
    apt-cache show libharfbuzz-subset0 &>/dev/null ||
        read -ra missing <<<"${missing[*]/libharfbuzz-subset0/}"
    "${as_root[@]}" apt-get -o DPkg::Lock::Timeout=300 install -qq --no-install-recommends \
        "${missing[@]}" >/dev/null || fail "$by_hand"
}

find_python() {
    for python in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && return
    done
    return 1
}

has_apt() { command -v apt-get >/dev/null; }

if has_apt; then
    [[ -n ${PYTHON:-} ]] || command -v python3 >/dev/null || packages+=(python3)
    apt_install "${packages[@]}"
else
    echo "No apt-get here: install your system's equivalents of ${packages[*]}" >&2
fi

if [[ ! -x $venv/bin/pip ]]; then
    find_python || fail "Airtally needs Python 3.11 or later: install one, and set PYTHON to it."
    if has_apt && ! "$python" -c 'import ensurepip' 2>/dev/null; then
        apt_install "$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
    fi
    "$python" -m venv "$venv"
fi

stamp=$venv/installed-$extras
wanted() { cat pyproject.toml constraints.txt; }
if ! cmp -s <(wanted) "$stamp"; then
    echo "Installing Python packages into $venv" >&2
    "$venv/bin/pip" install --quiet --disable-pip-version-check --constraint constraints.txt \
        --editable ".[$extras]"
    if [[ $extras == *dev ]] && ! command -v chromium >/dev/null; then
        "$venv/bin/playwright" install chromium
        ! has_apt || "$venv/bin/playwright" install-deps chromium
    fi
    wanted >"$stamp"
fi
