"""CPU time for each second of audio: Basic Pitch beside Peach, one thread each, in one run.

Basic Pitch's start-up and first call are left out. Peach's whole process counts, with its decoding
and its writing. Needs: pip install onnxruntime librosa resampy scikit-learn, then
pip install --no-deps basic-pitch==0.4.0
"""

import argparse
import contextlib
import io
import logging
import os
import resource
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

OPTIONS = ("--mode live", "--mode studio", "--engine peach --mode live")


def basic_pitch_runner(out: Path) -> Callable[[Path], float]:
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    import basic_pitch
    import onnxruntime
    from basic_pitch.inference import Model, predict

    weights = str(Path(basic_pitch.__file__).parent / "saved_models/icassp_2022/nmp.onnx")
    model, options = Model(weights), onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    model.model = onnxruntime.InferenceSession(weights, options, providers=["CPUExecutionProvider"])

    def run(audio: Path) -> float:
        midi = out / audio.parent.name / f"{audio.stem}.mid"
        midi.parent.mkdir(parents=True, exist_ok=True)
        start = time.process_time()
        with contextlib.redirect_stdout(io.StringIO()):
            predict(audio, model)[1].write(str(midi))
        return time.process_time() - start

    return run


def peach_runner(peach: str, options: str, out: Path) -> Callable[[Path], float]:
    def children_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def run(audio: Path) -> float:
        start = children_s()
        arguments = [str(audio), *options.split(), "--threads", "1", "-o", str(out / "peach.mid")]
        subprocess.run([peach, "transcribe", *arguments], check=True, capture_output=True)
        return children_s() - start

    return run


def main() -> None:
    import soundfile

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of the sets")
    parser.add_argument("peach", help="the program")
    parser.add_argument("--keep", type=Path, help="leave Basic Pitch's notes here, as SET/NAME.mid")
    args = parser.parse_args()
    recordings = sorted(args.corpus.glob("*/*.flac"))
    if not recordings:
        parser.error(f"{args.corpus} holds no SET/NAME.flac")
    with tempfile.TemporaryDirectory() as scratch:
        runners = {"Basic Pitch": basic_pitch_runner(args.keep or Path(scratch))}
        runners["Basic Pitch"](recordings[0])
        runners |= {options: peach_runner(args.peach, options, Path(scratch)) for options in OPTIONS}
        # They take turns on each recording, so that all meet the same load on the machine.
        times_s = [[run(audio) for run in runners.values()] for audio in recordings]
    totals_s = [sum(column) for column in zip(*times_s, strict=True)]
    audio_s = sum(soundfile.info(audio).duration for audio in recordings)
    for name, total_s in zip(runners, totals_s, strict=True):
        print(f"{name}: {total_s / audio_s:.4f} s a second, {total_s / totals_s[0]:.2f} times Basic Pitch's")


if __name__ == "__main__":
    main()
