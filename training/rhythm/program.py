"""Hands pieces to `peach-rhythm`, whose source says what it reads and writes."""

import subprocess

import numpy as np

from pieces import Piece


def request(piece: Piece, gives_metre: bool = False, beat_s: float = 0.0) -> bytes:
    header = [len(piece.key), piece.count * gives_metre, piece.is_compound, beat_s]
    notes = np.stack([piece.onset_s, piece.offset_s, piece.key, piece.velocity], axis=1)
    return np.concatenate([header, notes.ravel()]).astype("<f4").tobytes()


def answers(program: str, command: str, requests: list[bytes]) -> list[np.ndarray]:
    output = subprocess.run([program, command], input=b"".join(requests), stdout=subprocess.PIPE, check=True).stdout
    numbers, parts = np.frombuffer(output, "<f4"), []
    while len(numbers):
        parts.append(numbers[1 : 1 + int(numbers[0])])
        numbers = numbers[1 + int(numbers[0]) :]
    return parts
