"""Check that a recording of the plugin holds the notes that the command line found.

A host runs the plugin before the music starts, so its frames fall at other samples than
the command line's, and a doubtful note may go the other way.
"""

import argparse
import re
import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

JACK_RATE_HZ = 48000
LEAST_SHARE = 0.9
# How much later than the command line's a recorded note may start, in seconds.
WINDOWS_S = {"Aligned": (-0.03, 0.03), "Live": (0.0, 0.2), "Unsynchronised": (-0.1, 0.1)}


class Message(NamedTuple):
    time_s: float
    key: int
    starts: bool


def read_midi_file(path: Path) -> list[Message]:
    """The note messages of a file, timed by its tempo map."""
    text = subprocess.check_output(["midicsv", str(path)]).decode(errors="replace")
    rows = [line.split(", ") for line in text.splitlines()]
    rows.sort(key=lambda row: int(row[1]))
    ticks_per_beat = int(rows[0][5])
    messages, tick, time_s, beat_s = [], 0, 0.0, 0.5
    for row in rows:
        time_s += (int(row[1]) - tick) / ticks_per_beat * beat_s
        tick = int(row[1])
        if row[2] == "Tempo":
            beat_s = int(row[3]) / 1e6
        elif row[2] in ("Note_on_c", "Note_off_c"):
            messages.append(Message(time_s, int(row[4]), row[2] == "Note_on_c" and row[5] != "0"))
    return messages


def read_jack_dump(path: Path) -> list[Message]:
    """The note messages that `jack_midi_dump -a` printed."""
    found = re.findall(r"^ *(\d+): ([89])\w (\w\w) ", path.read_text(), re.MULTILINE)
    return [Message(int(at) / JACK_RATE_HZ, int(key, 16), kind == "9") for at, kind, key in found]


def lags_s(expected: list[Message], recorded: list[Message], low: float, high: float) -> list[float]:
    """Pair the notes one to one, and give how late each recorded one is."""
    free, lags = list(recorded), []
    for note in expected:
        fitting = (o for o in free if o.key == note.key and low <= o.time_s - note.time_s <= high)
        if match := next(fitting, None):
            free.remove(match)
            lags.append(match.time_s - note.time_s)
    return lags


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("expected", type=Path)
    parser.add_argument("recorded", type=Path, help="a MIDI file, or the log of jack_midi_dump")
    parser.add_argument("timing", choices=WINDOWS_S)
    arguments = parser.parse_args()
    read = read_midi_file if arguments.recorded.suffix == ".mid" else read_jack_dump
    messages = read(arguments.recorded)
    recorded = [message for message in messages if message.starts]
    expected = [message for message in read_midi_file(arguments.expected) if message.starts]
    if not expected or not recorded:
        sys.exit(f"error: {len(expected)} notes were expected, and {len(recorded)} recorded")
    if hanging := [key for key, on in {m.key: m.starts for m in messages}.items() if on]:
        sys.exit(f"error: the keys {hanging} never end")

    if arguments.timing == "Unsynchronised":
        shift_s = recorded[0].time_s - expected[0].time_s
        recorded = [note._replace(time_s=note.time_s - shift_s) for note in recorded]
    lags = lags_s(expected, recorded, *WINDOWS_S[arguments.timing])
    print(f"  {len(expected)} notes expected, {len(recorded)} recorded, {len(lags)} in both")
    if len(lags) < LEAST_SHARE * max(len(expected), len(recorded)):
        sys.exit(f"error: fewer than {LEAST_SHARE:.0%} of the notes agree")
    print(f"  median lag: {1000 * statistics.median(lags):.1f} ms")


if __name__ == "__main__":
    main()
