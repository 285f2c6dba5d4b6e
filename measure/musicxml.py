"""Reads the notes of a MusicXML score, plain or gzipped. Times are in quarter notes, and repeats are not unfolded."""

import gzip
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Note:
    start: float
    length: float
    """With its ties joined."""
    midi: int
    fifths: int
    """The spelling on the line of fifths, where C is 0, G is 1 and F is -1."""
    staff: int
    """It counts through all parts, from 0."""
    string: int
    """1 is the highest. It is 0 outside tablature."""


@dataclass
class Score:
    notes: list[Note] = field(default_factory=list)
    """By start and then by key. Grace notes are left out."""
    rests: int = 0
    """Those that are printed."""
    ties: int = 0


def read_note(item: ET.Element, start: float, length: float, first_staff: int) -> Note:
    step, alter = item.findtext("pitch/step", ""), round(float(item.findtext("pitch/alter", 0)))
    midi = 12 * int(item.findtext("pitch/octave", "")) + 12 + "C.D.EF.G.A.B".index(step) + alter
    fifths, staff = "FCGDAEB".index(step) - 1 + 7 * alter, first_staff + int(item.findtext("staff", 1)) - 1
    return Note(start, length, midi, fifths, staff, int(item.findtext("notations/technical/string", 0)))


def read_part(part: ET.Element, first_staff: int, score: Score) -> None:
    end, divisions = 0.0, 1.0
    tied: dict[int, Note] = {}
    for measure in part.findall("measure"):
        now = start = end
        for item in measure:
            length = float(item.findtext("duration", 0)) / divisions
            if item.tag == "attributes":
                divisions = float(item.findtext("divisions", divisions))
            elif item.tag in ("backup", "forward"):
                now += length if item.tag == "forward" else -length
            elif item.tag == "note" and item.find("grace") is None:
                if item.find("chord") is None:
                    start, now = now, now + length
                score.rests += item.find("rest") is not None and item.get("print-object") != "no"
                if item.find("pitch") is not None and item.find("cue") is None:
                    note = read_note(item, start, length, first_staff)
                    kinds = {tie.get("type") for tie in item.findall("tie")}
                    if "stop" in kinds and note.midi in tied:
                        note = tied.pop(note.midi)
                        note.length = start + length - note.start
                        score.ties += 1
                    else:
                        score.notes.append(note)
                    if "start" in kinds:
                        tied[note.midi] = note
            end = max(end, now)


def read(path: Path) -> Score:
    data = path.read_bytes()
    score, first_staff = Score(), 0
    for part in ET.fromstring(gzip.decompress(data) if path.suffix == ".gz" else data).findall("part"):
        read_part(part, first_staff, score)
        first_staff += int(part.findtext("measure/attributes/staves", 1))
    score.notes.sort(key=lambda note: (round(note.start, 3), note.midi))
    return score
