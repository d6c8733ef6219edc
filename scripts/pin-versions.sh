#!/usr/bin/env bash
# Writes constraints.txt anew, with the newest versions that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."

# The oldest Python that Airtally supports: a later one would choose versions that it cannot install.
python=${PYTHON:-python3.11}
if ! "$python" -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11))'; then
    echo "The versions must be chosen by Python 3.11: install it, and set PYTHON to it." >&2
    exit 1
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$python" -m venv "$scratch"
pip=("$scratch/bin/pip" --disable-pip-version-check)
"${pip[@]}" install --quiet --no-compile ".[all,dev]"
{
    echo '# The versions that Airtally is tested with. "make constraints" writes this file.'
    # Unlike "pip freeze", this never gives the address or path that a package came from.
    "${pip[@]}" list --format freeze --exclude airtally --exclude pip --exclude setuptools
} >"$scratch/constraints.txt"
cp "$scratch/constraints.txt" constraints.txt
