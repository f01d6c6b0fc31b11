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

if $python -c 'import av, cv2, jinja2, click, matplotlib, safetensors, skimage, torchvision' 2>/dev/null; then
    $python -c 'import sys; print(sys.executable)' > python-path
    exit
fi

$python -m venv .venv
# The CPU build is a small fraction of the usual one. An empty TORCH_INDEX skips this step.
index=${TORCH_INDEX-https://download.pytorch.org/whl/cpu}
if [ -n "$index" ]; then
    .venv/bin/pip install --no-cache-dir --index-url "$index" torch torchvision
fi
.venv/bin/pip install --no-cache-dir -r requirements.txt
echo "$PWD/.venv/bin/python" > python-path
