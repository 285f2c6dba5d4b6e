"""Time and memory for one long file in studio mode: on one thread and on every core, then at ten times the length."""

import argparse
import itertools
import os
import subprocess
import tempfile
import time
from pathlib import Path

import soundfile

MINUTES = 10


def write_loop(takes: list[Path], minutes: int, path: Path) -> None:
    rate_hz = soundfile.info(takes[0]).samplerate
    with soundfile.SoundFile(path, "w", rate_hz, 1, "PCM_16") as out:
        for take in itertools.cycle(takes):
            if not (left := minutes * 60 * rate_hz - out.frames):
                return
            out.write(soundfile.read(take, frames=left)[0])


def run(peach: str, audio: Path, *options: str) -> bytes:
    """Prints what it took, and returns the MIDI."""
    start_s = time.perf_counter()
    process = subprocess.Popen([peach, "transcribe", audio, "--quiet", *options])
    # The process's own high-water mark. The one that `wait4` gives includes this script's, from before the exec.
    peak_kb = 0
    while process.poll() is None:
        status = Path(f"/proc/{process.pid}/status").read_text(encoding="utf-8")
        peak_kb = next((int(line.split()[1]) for line in status.splitlines() if line.startswith("VmHWM")), peak_kb)
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"{audio}: the command failed")
    print(f"{audio.stem}", *options, f"took {time.perf_counter() - start_s:.2f} s and {peak_kb / 1024:.1f} MB")
    return audio.with_suffix(".mid").read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("takes", type=Path, help="a folder of mono recordings at one rate")
    parser.add_argument("peach", help="the program")
    args = parser.parse_args()
    if not (takes := sorted(args.takes.glob("*.flac"))):
        parser.error(f"{args.takes} holds no .flac")
    with tempfile.TemporaryDirectory() as scratch:
        short, long = (Path(scratch, f"{minutes} minutes.wav") for minutes in (MINUTES, 10 * MINUTES))
        write_loop(takes, MINUTES, short)
        same = run(args.peach, short, "--threads", "1") == run(args.peach, short)
        print(f"The same notes on {os.cpu_count()} cores: {same}")
        write_loop(takes, 10 * MINUTES, long)
        run(args.peach, long)


if __name__ == "__main__":
    main()
