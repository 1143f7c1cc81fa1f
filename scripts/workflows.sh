#!/usr/bin/env bash
# Checks the GitHub workflows with actionlint: the one on the PATH, or else conda-forge's.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/platforms/shared/downloads.sh

if ! command -v actionlint >/dev/null; then
  if ! command -v micromamba >/dev/null; then
    echo "Install actionlint, or micromamba, through which this script fetches it." >&2
    exit 1
  fi
  cached actionlint micromamba create --quiet --yes --prefix "$CACHE/actionlint/env" \
    --channel conda-forge actionlint
  PATH=$CACHE/actionlint/env/bin:$PATH
fi
actionlint .github/workflows/*.yml
