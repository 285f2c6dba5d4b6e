"""The model's file, as src/model reads it: safetensors, with the version and the thresholds as its metadata."""

import hashlib
import json
from pathlib import Path

import torch
from safetensors import safe_open
from safetensors.torch import load_file, save

from model import Decoder

FORMAT, VERSION = "peach-decoder", 2
# Every weight and bias is a 16-bit integer, with this many bits after the point.
WEIGHT_BITS = 12
THRESHOLD = "threshold."
SHIPPED = Path(__file__).resolve().parent.parent / "assets/decoder.safetensors"

Thresholds = dict[str, float]


def in_order(data: bytes) -> bytes:
    """The library writes the metadata in any order. Sorted, equal models are equal files."""
    end = 8 + int.from_bytes(data[:8], "little")
    header = json.dumps(json.loads(data[8:end]), sort_keys=True, separators=(",", ":")).encode()
    return data[:8] + header.ljust(end - 8) + data[end:]


def write(model: Decoder, thresholds: Thresholds, path: Path) -> None:
    tensors = {name: (values.cpu() * 2**WEIGHT_BITS).round().short() for name, values in model.state_dict().items()}
    metadata = {"format": FORMAT, "version": str(VERSION), "weight_bits": str(WEIGHT_BITS)}
    metadata |= {THRESHOLD + name: f"{value:g}" for name, value in thresholds.items()}
    path.with_suffix(".part").write_bytes(in_order(save(tensors, metadata)))
    path.with_suffix(".part").replace(path)


def read(path: Path) -> tuple[Decoder, Thresholds]:
    """Version 1 has no playing head, so it gets an untrained one."""
    torch.manual_seed(0)
    model = Decoder()
    with safe_open(path, "pt") as file:
        metadata = file.metadata() or {}
        if metadata.get("format") != FORMAT or metadata["version"] not in ("1", str(VERSION)):
            raise SystemExit(f"{path} is not a model that this trainer knows")
        scale = 2 ** int(metadata["weight_bits"])
        tensors: dict[str, torch.Tensor] = {name: file.get_tensor(name) / scale for name in file.keys()}
    model.load_state_dict((model.state_dict() if metadata["version"] == "1" else {}) | tensors)
    named = ((name.removeprefix(THRESHOLD), text) for name, text in metadata.items() if name.startswith(THRESHOLD))
    return model, {name: float(text) for name, text in sorted(named)}


def mean(paths: list[Path]) -> Decoder:
    """Each tensor's mean over the models that have it. They must be descended from one another."""
    model, files = read(paths[-1])[0], [load_file(path) for path in paths]
    each = {name: torch.stack([file[name] for file in files if name in file]) for name in files[-1]}
    model.load_state_dict({name: (values / 2**WEIGHT_BITS).mean(0) for name, values in each.items()})
    return model


def fingerprint(path: Path) -> str:
    """Of the weights alone."""
    return hashlib.sha256(
        save({name: values.cpu() for name, values in read(path)[0].state_dict().items()})
    ).hexdigest()[:12]
