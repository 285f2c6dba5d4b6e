"""Where the trainer computes, and how precisely."""

import os

import torch

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fast_products() -> torch.autocast:
    """Products in bfloat16, on a processor that has them. On a CPU they take a fifth of the time."""
    is_gpu = DEVICE.type == "cuda"
    has_them = torch.cuda.is_bf16_supported() if is_gpu else torch.cpu.get_capabilities().get("avx512_bf16")
    return torch.autocast(DEVICE.type, torch.bfloat16, enabled=bool(has_them))


def exact_products() -> torch.autocast:
    return torch.autocast(DEVICE.type, enabled=False)


def use_threads(count: int) -> None:
    torch.set_num_threads(count)
    torch.set_flush_denormal(True)
