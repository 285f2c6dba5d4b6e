# What the checks share. A script that sources it gets a work folder, and leaves nothing running.
# PROFILE=dev uses the debug build in place of the release one.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
tools=$root/.ci/tools
target=${CARGO_TARGET_DIR:-$root/target}
profile=(--release) programs=$target/release
[[ ${PROFILE:-} != dev ]] || profile=() programs=$target/debug
work=$(mktemp -d)
started=()

stop_started() {
    local index
    for ((index = ${#started[@]} - 1; index >= 0; index--)); do
        kill "${started[index]}" 2>/dev/null || true
        # JACK would spend a minute on notices to a client that has gone.
        timeout 3 tail --pid "${started[index]}" -s 0.1 -f /dev/null || kill -KILL "${started[index]}" || true
        wait "${started[index]}" 2>/dev/null || true
    done
    started=()
}

finish() {
    local status=${1:-$?}
    stop_started
    if ((status == 0)); then rm -rf "$work"; else echo "The logs are in $work" >&2; fi
}
trap finish EXIT

# start NAME COMMAND...: runs it in the background until the check ends, with its output in NAME.log.
start() {
    "${@:2}" >"$work/$1.log" 2>&1 &
    started+=($!)
}

# await WHAT COMMAND...: repeats the command until it succeeds, for two minutes at most.
await() {
    local deadline=$((SECONDS + 120))
    until "${@:2}" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || { echo "error: gave up waiting for $1" >&2; exit 1; }
        sleep 0.1
    done
}

need() {
    local package missing=() sudo=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

in_root() { (cd "$root" && "$@"); }

start_display() {
    need xvfb xauth xdotool libgl1 libgl1-mesa-dri libglx-mesa0 libx11-xcb1 libxcursor1 libxkbcommon-x11-0
    rm -f "$work/display.log"
    # With no -noreset, the server would restart whenever its last client leaves.
    start display Xvfb -displayfd 1 -screen 0 3840x2400x24 -nolisten tcp -noreset
    await Xvfb grep -qx '[0-9]*' "$work/display.log"
    DISPLAY=:$(grep -x '[0-9]*' "$work/display.log")
    export DISPLAY
}

usage() { sed -n '2,/^source /s/^# \?//p' "$0" >&2; exit 2; }

need_headers() { need libasound2-dev libjack-jackd2-dev pkg-config; }

build_standalone() {
    need_headers
    in_root cargo build "${profile[@]}" --features standalone
}

has_port() { jack_lsp | grep -qx "$1"; }

# start_jack PERIOD: a server of our own. In synchronous mode a busy machine delays the audio and drops none.
start_jack() {
    need jackd2 sndfile-tools
    export JACK_DEFAULT_SERVER=peach-check JACK_NO_START_SERVER=1 JACK_NO_AUDIO_RESERVATION=1
    start jackd jackd --no-realtime --sync --timeout 5000 -d dummy --rate 48000 --period "$1"
    await JACK has_port system:playback_1
}

# A PulseAudio server of our own, with no device yet.
start_pulse() {
    need pulseaudio pulseaudio-utils
    export PULSE_SERVER=unix:$work/pulse.socket PULSE_COOKIE=$work/pulse.cookie
    start pulse env HOME="$work" XDG_RUNTIME_DIR="$work" XDG_CONFIG_HOME="$work" \
        pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --realtime=no --high-priority=no \
        --disable-shm --load "module-native-protocol-unix socket=$work/pulse.socket auth-anonymous=1"
    await PulseAudio pactl info
}

# play_standalone SCENE COMMAND...: one of the scenes in tools/standalone.py.
play_standalone() {
    need procps python3-xlib
    /usr/bin/python3 -B "$tools/standalone.py" "$1" "$work" "$programs/peach" "${@:2}"
}
