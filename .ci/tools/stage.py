"""What stands round the standalone program: players, devices, a footswitch, a MIDI monitor and a window manager."""

import array
import math
import os
import queue
import re
import signal
import subprocess
import time
import wave
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from Xlib import X, display
from Xlib.protocol import event

RATE_HZ = 48000
PATIENCE_S = 60
QUAD_MAP = "front-left,front-right,rear-left,rear-right"


class Failure(Exception):
    """A check that did not hold."""


def check(holds: object, complaint: str) -> None:
    if not holds:
        raise Failure(complaint)


def wait_for(what: str, is_there: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not is_there():
        check(time.monotonic() < deadline, f"gave up waiting for {what}")
        time.sleep(0.05)


def run(*command: str | Path) -> str:
    """The output of a command that must succeed. One that asks a frozen server times out."""
    return subprocess.check_output(command, text=True, timeout=PATIENCE_S, stderr=subprocess.DEVNULL)


@contextmanager
def running(command: Sequence[str | Path], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a command in a process group of its own."""
    with log.open("wb") as file:
        process = subprocess.Popen(command, stdout=file, stderr=file, start_new_session=True)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def tones(keys: Sequence[int], length_s: float) -> list[int]:
    """Six harmonics on each key, after a short rest."""
    partials = [(n, math.tau * n * 440 * 2 ** ((key - 69) / 12) / RATE_HZ) for key in keys for n in range(1, 7)]
    sound = (
        min(1, index / 200) * sum(math.sin(step * index) / n for n, step in partials)
        for index in range(int(length_s * RATE_HZ))
    )
    return [0] * (RATE_HZ // 5) + [round(2600 * sample) for sample in sound]


def write_wav(path: Path, channels: Sequence[Sequence[int]], repeats: int = 1) -> None:
    samples = array.array("h", (sample for frame in zip(*channels, strict=True) for sample in frame))
    with wave.open(str(path), "wb") as file:
        file.setparams((len(channels), 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes(samples.tobytes() * repeats)


class Monitor:
    """Reads what `jack_midi_dump` has written since this was made."""

    def __init__(self, log: Path) -> None:
        self.log, self.start = log, log.stat().st_size

    def messages(self) -> list[bytes]:
        lines = re.findall(r"^ *\d+:((?: [0-9a-f]{2}\b)+).*\n", self.log.read_text()[self.start :], re.MULTILINE)
        return [bytes.fromhex(line) for line in lines]

    def started(self) -> set[int]:
        return {message[1] for message in self.messages() if message[0] >> 4 == 9}

    def held(self) -> set[int]:
        notes = (message for message in self.messages() if message[0] >> 4 in (8, 9))
        is_on = {(message[0] & 15, message[1]): message[0] >> 4 == 9 for message in notes}
        return {key for (_, key), on in is_on.items() if on}

    def wait_until_held(self, keys: set[int]) -> None:
        wait_for(f"the keys {sorted(keys)} to be held", lambda: self.held() >= keys)

    def wait_until_silent(self) -> None:
        wait_for("every note to end", lambda: not self.held())


@contextmanager
def footswitch() -> Iterator[Callable[[bytes], None]]:
    """The JACK port `footswitch:out`, and a function that sends a message from it."""
    # Only one scene needs its package.
    import jack

    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    client = jack.Client("footswitch")
    port = client.midi_outports.register("out")

    def process(_frames: int) -> None:
        port.clear_buffer()
        while not messages.empty():
            port.write_midi_event(0, messages.get())

    client.set_process_callback(process)
    with client:
        yield messages.put


def plug(name: str, channel_map: str, rate_hz: int = RATE_HZ) -> str:
    """Gives PulseAudio a device, whose input is what is played to it. Returns its module."""
    shape = f"channels={channel_map.count(',') + 1} channel_map={channel_map} rate={rate_hz}"
    naming = f"sink_name={name.lower()} sink_properties=device.description={name}"
    return run("pactl", "load-module", "module-null-sink", "norewinds=1", shape, naming).strip()


def peak_of(sink: str) -> float:
    """The loudest sample that reaches a device of PulseAudio in a second and a half."""
    command = ["parec", "--raw", "--format=float32le", "--channels=1", f"--rate={RATE_HZ}", "--latency-msec=50"]
    with subprocess.Popen([*command, f"--device={sink}.monitor"], stdout=subprocess.PIPE) as recorder:
        assert recorder.stdout
        samples = array.array("f", recorder.stdout.read(6 * RATE_HZ))
        recorder.kill()
    return max(map(abs, samples))


def window() -> int | None:
    command = ["xdotool", "search", "--onlyvisible", "--name", "^Peach$"]
    found = subprocess.run(command, capture_output=True, text=True).stdout.split()
    return int(found[0]) if found else None


def press_close() -> None:
    """Does what a window manager does for the window's close button."""
    server = display.Display()
    target = server.create_resource_object("window", window())
    request = (32, [server.intern_atom("WM_DELETE_WINDOW"), X.CurrentTime, 0, 0, 0])
    target.send_event(event.ClientMessage(window=target, client_type=server.intern_atom("WM_PROTOCOLS"), data=request))
    server.sync()
    server.close()
