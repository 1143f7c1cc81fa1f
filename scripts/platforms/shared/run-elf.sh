#!/usr/bin/env bash
# A runner for cargo, which first makes sure that the program is for the machine that is named.
#
#   run-elf.sh MACHINE LOADER OPTION VALUE PROGRAM [ARGUMENT...]
set -euo pipefail
machine=$1
shift
found=$(LC_ALL=C readelf --file-header "$4" | grep Machine:)
if [[ $found != *"$machine"* ]]; then
  echo "$4 is not for $machine: $found" >&2
  exit 1
fi
exec "$@"
