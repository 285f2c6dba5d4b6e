"""Muon (Jordan and others, 2024): momentum whose step is made nearly orthogonal.

It takes far fewer steps than Adam on a network's inner matrices. Torch's own works in bfloat16,
which most CPUs lack.
"""

import torch
from torch import Tensor

MOMENTUM, DECAY = 0.93, 0.03


def orthogonalised(matrix: Tensor) -> Tensor:
    """By five steps of a quintic Newton-Schulz iteration."""
    tall = matrix.shape[0] > matrix.shape[1]
    x: Tensor = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T * (matrix.shape[0] / matrix.shape[1]) ** 0.5 if tall else x


class Muon:
    def __init__(self, matrices: list[torch.nn.Parameter]) -> None:
        self.pairs = [(matrix, torch.zeros_like(matrix)) for matrix in matrices]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        for matrix, momentum in self.pairs:
            if matrix.grad is not None:
                momentum.lerp_(matrix.grad, 1 - MOMENTUM)
                matrix.mul_(1 - rate * DECAY).sub_(orthogonalised(matrix.grad.lerp(momentum, MOMENTUM)), alpha=rate)
