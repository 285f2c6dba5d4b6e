"""`x[index]` for a matrix. On a CPU, Torch's own backward pass takes ten times as long on short rows."""

from typing import Any

import numpy as np
import torch
from scipy.sparse import csc_array
from torch import Tensor


class Gather(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, x: Tensor, index: Tensor) -> Tensor:
        ctx.index, ctx.rows = index, len(x)
        return x.index_select(0, index)

    @staticmethod
    def backward(ctx: Any, slope: Tensor) -> tuple[Tensor, None]:
        if not slope.is_cpu:
            return slope.new_zeros(ctx.rows, slope.shape[1]).index_add_(0, ctx.index, slope), None
        count = len(ctx.index)
        scatter = csc_array((np.ones(count, "f4"), ctx.index.numpy(), np.arange(count + 1)), (ctx.rows, count))
        return torch.from_numpy(scatter @ slope.to(torch.promote_types(slope.dtype, torch.float32)).numpy()), None


def gather(x: Tensor, index: Tensor) -> Tensor:
    rows: Tensor = Gather.apply(x, index)
    return rows
