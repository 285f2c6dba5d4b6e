"""The Python package beside the command line, on the first recording of each set: its notes, and its CPU time.

The command's whole process counts, on one thread. Python's start and its imports are left out. With --threads, it
gives the wall-clock speed of two threads against one instead, which needs two idle cores. Needs: pip install ./python
"""

import argparse
import resource
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import peach_midi


def children_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def times_s(audio: Path, peach: str, mode: str, out: Path) -> tuple[float, float]:
    """The CPU time of the command and of the package, which must write the same file."""
    theirs, own = out / "command.mid", out / "python.mid"
    start_s = children_s()
    subprocess.run([peach, "transcribe", audio, "--mode", mode, "--threads", "1", "-qo", theirs], check=True)
    command_s, start_s = children_s() - start_s, time.process_time()
    peach_midi.transcribe(audio, mode=mode).write_midi(own)
    python_s = time.process_time() - start_s
    if own.read_bytes() != theirs.read_bytes():
        raise SystemExit(f"{audio}: the notes differ in {mode} mode")
    return command_s, python_s


def compare(recordings: list[Path], peach: str, rounds: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for mode in ("studio", "live"):
            best_s = []
            for audio in recordings:
                runs = [times_s(audio, peach, mode, Path(scratch)) for _ in range(rounds)]
                best_s.append((min(run[0] for run in runs), min(run[1] for run in runs)))
            command_s, python_s = (sum(column) for column in zip(*best_s, strict=True))
            worst = max(own_s / their_s for their_s, own_s in best_s)
            print(
                f"{mode}: the same MIDI for {len(recordings)} files; {python_s:.2f} s against {command_s:.2f} s, "
                f"{python_s / command_s:.2f} times, and {worst:.2f} on the worst file"
            )


def wall_s(recordings: list[Path], threads: int) -> float:
    # Each is there twice, so that two threads have equal shares.
    start_s = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda share: [len(peach_midi.transcribe(audio).notes) for audio in share], [recordings] * 2))
    return time.perf_counter() - start_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--peach", help="the program to compare with")
    what.add_argument("--threads", action="store_true", help="time two threads against one")
    parser.add_argument("--rounds", type=int, default=3, help="the best of so many counts")
    args = parser.parse_args()
    recordings = [audio for folder in sorted(args.corpus.glob("*/")) for audio in sorted(folder.glob("*.flac"))[:1]]
    if not recordings:
        parser.error(f"{args.corpus} holds no SET/NAME.flac")
    if args.peach:
        compare(recordings, args.peach, args.rounds)
    else:
        one_s, two_s = (min(wall_s(recordings, threads) for _ in range(args.rounds)) for threads in (1, 2))
        print(f"one thread {one_s:.2f} s, two {two_s:.2f} s: {one_s / two_s:.2f} times as fast")


if __name__ == "__main__":
    main()
