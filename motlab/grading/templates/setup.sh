#!/usr/bin/env bash
# Gradescope runs this once, as root, when it builds the autograder's image.
set -euo pipefail
cd "$(dirname "$0")"

new_enough='import ensurepip, sys; sys.exit(sys.version_info < (3, 11))'
python=python3
if ! $python -c "$new_enough" 2>/dev/null; then
    export DEBIAN_FRONTEND=noninteractive
    apt-get update
    apt-get install -y python3-venv
    $python -c "$new_enough" || { apt-get install -y python3.11-venv; python=python3.11; }
fi

# An image that has every requirement already needs no environment of its own.
if $python -m pip install --dry-run --no-index -r requirements.txt >/dev/null 2>&1; then
    $python -c 'import sys; print(sys.executable)' > python-path
    exit
fi

$python -m venv .venv
# The CPU build is a small fraction of the usual one. An empty TORCH_INDEX skips this step.
index=${TORCH_INDEX-https://download.pytorch.org/whl/cpu}
if [ -n "$index" ] && grep -qiE '^torch(vision)?\b' requirements.txt; then
    .venv/bin/pip install --no-cache-dir --index-url "$index" torch torchvision
fi
.venv/bin/pip install --no-cache-dir -r requirements.txt
echo "$PWD/.venv/bin/python" > python-path
