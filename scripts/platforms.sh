#!/usr/bin/env bash
# Runs the tests on other drivers and platforms than this machine's, and installs what each needs.
#
#   scripts/platforms.sh [NAME...]
#
# Each NAME.sh in scripts/platforms is a target, and with no name all of them run. It needs
# Debian 12 on x86-64. Downloads are kept in $GLATTRIB_CACHE, or else in ~/.cache/glattrib.
set -euo pipefail
cd "$(dirname "$0")/.."

# A target that takes longer than this has hung.
limit=${GLATTRIB_TIME_LIMIT:-20m}

mapfile -t known < <(basename --suffix=.sh scripts/platforms/*.sh)
[ $# -gt 0 ] || set -- "${known[@]}"
for name in "$@"; do
  if [ ! -f "scripts/platforms/$name.sh" ]; then
    echo "There is no target \"$name\". The targets are: ${known[*]}" >&2
    exit 2
  fi
done

if [ "$(uname -sm)" != "Linux x86_64" ] || ! command -v apt-get >/dev/null; then
  echo "The targets are made of Debian 12's packages for x86-64, and this is another system." >&2
  exit 1
fi

failed=()
for name in "$@"; do
  echo "== $name"
  started=$SECONDS
  status=0
  # `timeout` gives the target a process group of its own, which Ctrl-C does not reach by itself.
  timeout --kill-after=10 "$limit" bash "scripts/platforms/$name.sh" </dev/null &
  trap 'kill $!; exit 130' INT TERM
  wait $! || status=$?
  case $status in
    0) echo "== $name passed in $((SECONDS - started)) s" ;;
    124) failed+=("$name (stopped after $limit)") ;;
    *) failed+=("$name") ;;
  esac
done

if [ ${#failed[@]} -gt 0 ]; then
  echo "These targets failed: ${failed[*]}" >&2
  exit 1
fi
