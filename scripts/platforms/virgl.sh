# The driver tests on virgl, the driver of virtual machines, whose host here is llvmpipe.
source scripts/platforms/shared/setup.sh
source scripts/servers.sh
source scripts/suite.sh
need_packages "${DRIVER_PACKAGES[@]}" virgl-server
hurry_llvmpipe

# Mesa 22 looks nowhere else.
socket=/tmp/.virgl_test
[ ! -e $socket ] || fail "$socket is taken. Stop its virgl_test_server, or delete it if there is none."
folder=$(mktemp -d)
virgl_test_server --use-egl-surfaceless >"$folder/log" 2>&1 &
server=$!
trap 'stop_server $server "$folder"; rm -f $socket' EXIT
wait_for_server $server "$folder/log" test -S $socket

# A process has one connection to the server, which its threads cannot share.
export CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER=$PWD/scripts/platforms/shared/run-apart.sh
# The test server cannot share a buffer of 2 GiB with its client.
export SKIP_TESTS=lies_2_gib_into_its_buffer
profile "virgl 4.3 core dsa" GALLIUM_DRIVER=virpipe
