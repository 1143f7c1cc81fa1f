# Sourced by the other scripts: the system packages that they need, and how to get them.

# Mesa's software drivers, through EGL.
DRIVER_PACKAGES=(libegl1 libegl-mesa0 libgl1-mesa-dri libgles2)
# What winit and glutin load for a window under X11.
WINDOW_PACKAGES=(libgl1 libglx-mesa0 libx11-xcb1 libxcursor1 libxi6 libxkbcommon-x11-0)

# Installs the Debian packages that are missing. Without apt, it only says what is needed.
need_packages() {
  [ "$(uname -s)" = Linux ] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "No apt here. If what follows fails, install your system's equivalents of: $*" >&2
    return 0
  fi
  with_folder_locked /var/lib/dpkg install_missing "$@"
}

# need_program PROGRAM PACKAGE
# Installs the package, unless the program is there already, from wherever it came.
need_program() {
  local find=(command -v "$1")
  [ ! -d /var/lib/dpkg ] || find=(with_folder_locked /var/lib/dpkg "${find[@]}")
  "${find[@]}" >/dev/null || need_packages "$2"
}

# with_folder_locked FOLDER COMMAND...
# Scripts run side by side, and none may see what another has half installed, or install it again.
with_folder_locked() (
  exec 8<"$1"
  flock 8
  "${@:2}" 8<&-
)

install_missing() {
  local package missing=() sudo=()
  command -v cc >/dev/null || missing+=(build-essential)
  for package in "$@"; do
    [[ "$(dpkg-query -W -f='${Status}' "$package" 2>/dev/null)" == *"ok installed"* ]] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0

  echo "Installing ${missing[*]}" >&2
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  # One broken source fails the update, though the others may have all that we need.
  "${apt[@]}" update >&2 || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null || {
    echo "That failed. As root, run: apt-get install ${missing[*]}" >&2
    return 1
  }
}
