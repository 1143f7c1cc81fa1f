# Fetches what a target needs into a cache outside the checkout. The system's own Mesa stays.

CACHE=${GLATTRIB_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/glattrib}

# cached NAME COMMAND...
# Makes $CACHE/NAME by running the command in it, unless an earlier run finished doing so.
cached() {
  local folder=$CACHE/$1
  shift
  mkdir -p "$CACHE"
  (
    flock 9
    [ ! -e "$folder/.complete" ] || exit 0
    echo "Preparing $folder" >&2
    rm -rf "$folder"
    mkdir "$folder"
    cd "$folder"
    "$@" 9>&-
    touch "$folder/.complete"
  ) 9>"$folder.lock"
}

is_cached() {
  [ -e "$CACHE/$1/.complete" ]
}

# debian_has PACKAGE VERSION
# Whether Debian 12's main archive has a version of the package that starts so.
debian_has() {
  local index
  index=$(mktemp)
  /usr/lib/apt/apt-helper -qq -o Acquire::Retries=5 -o APT::Sandbox::User="$(id -un)" download-file \
    "$(debian_mirror)dists/bookworm/main/binary-amd64/Packages.xz" "$index" >/dev/null ||
    fail "Debian's archive cannot be reached."
  local versions
  versions=$(xz --decompress <"$index" | sed -n "/^Package: $1\$/,/^\$/s/^Version: //p")
  rm "$index"
  [[ $'\n'$versions = *$'\n'"$2"* ]]
}

# The Debian mirror that this machine uses.
debian_mirror() {
  local mirrors
  mirrors=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm')
  [ -n "$mirrors" ] || fail "This target needs Debian 12, and apt has no source for bookworm."
  head -n 1 <<<"$mirrors"
}

# unpack_debian ARCHITECTURE SUITE download|install PACKAGE...
# Unpacks packages into the current folder, through an apt configuration of its own. `download`
# takes only those named. `install` also takes what they depend on and the system lacks.
unpack_debian() {
  local architecture=$1 suite=$2 verb=$3 state=$PWD/.apt mirror source package
  shift 3
  mirror=$(debian_mirror)
  mkdir -p "$state/lists/partial" "$state/archives/partial"
  for source in bookworm "$suite"; do
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $source main"
  done | uniq >"$state/sources.list"
  if [ "$architecture" = "$(dpkg --print-architecture)" ]; then
    with_folder_locked /var/lib/dpkg cp /var/lib/dpkg/status "$state/status"
  else
    touch "$state/status"
  fi

  local apt=(apt-get -qq -o Acquire::Retries=5 -o Debug::NoLocking=true
    -o APT::Sandbox::User="$(id -un)"
    -o APT::Architecture="$architecture" -o APT::Architectures="$architecture"
    -o Dir::Etc::sourcelist="$state/sources.list" -o Dir::Etc::sourceparts=-
    -o Dir::State::lists="$state/lists" -o Dir::State::status="$state/status"
    -o Dir::Cache="$state" -o Dir::Cache::archives="$state/archives")
  "${apt[@]}" update --error-on=any
  local options=()
  [ "$verb" = download ] || options=(--download-only --reinstall --no-install-recommends -y)
  (
    cd "$state/archives"
    "${apt[@]}" -t "$suite" "$verb" "${options[@]}" "$@"
  ) >/dev/null || fail "Debian's $suite does not give these for $architecture: $*"
  for package in "$state"/archives/*.deb; do
    dpkg --extract "$package" .
  done
  rm -rf "$state"
}
