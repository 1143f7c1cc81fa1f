# Sourced by the other scripts: servers that live as long as one command.

# on_x11 [+extension|-extension NAME] COMMAND...
# Runs a command or a function under an X server of its own.
on_x11() (
  local options=() folder
  if [[ $1 = [+-]extension ]]; then
    options=("$1" "$2")
    shift 2
  fi
  folder=$(mktemp -d)
  Xvfb -displayfd 3 -nolisten tcp -noreset -screen 0 1280x800x24 "${options[@]}" \
    3>"$folder/number" >"$folder/log" 2>&1 &
  server=$!
  trap "stop_server $server '$folder'" EXIT
  wait_for_server $server "$folder/log" test -s "$folder/number"
  unset WAYLAND_DISPLAY
  DISPLAY=:$(<"$folder/number") "$@"
)

# on_wayland COMMAND...
# The same under a Wayland compositor.
on_wayland() (
  local folder
  folder=$(mktemp -d)
  export XDG_RUNTIME_DIR=$folder
  printf '[shell]\npanel-position=none\nstartup-animation=none\n' >"$folder/weston.ini"
  # `--debug` allows screenshots. Without `--use-gl`, those take a pixel's unused byte for its alpha.
  weston --backend=headless-backend.so --use-gl --config="$folder/weston.ini" --debug --idle-time=0 \
    --width=1280 --height=800 --socket=display >"$folder/log" 2>&1 &
  server=$!
  trap "stop_server $server '$folder'" EXIT
  wait_for_server $server "$folder/log" test -S "$folder/display"
  unset DISPLAY
  WAYLAND_DISPLAY=display "$@"
)

# wait_for_server PROCESS LOG CONDITION...
wait_for_server() {
  local deadline=$((SECONDS + 60))
  until "${@:3}"; do
    if [ $SECONDS -ge $deadline ] || ! kill -0 "$1" 2>/dev/null; then
      echo "The server did not start:" >&2
      cat "$2" >&2
      exit 1
    fi
    sleep 0.1
  done
}

# stop_server PROCESS FOLDER
stop_server() {
  kill "$1" 2>/dev/null || true
  wait "$1" || true
  rm -rf "$2"
}
