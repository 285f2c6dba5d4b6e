"""An LSTM over rows that each name the row before them, so that keys can come and go.

It equals torch.nn.LSTM on each chain of rows, with the gates in the order input, forget, output, cell, but for
the limit on the cell.
"""

from typing import Any

import torch
from torch import Tensor

from hardware import exact_products, fast_products

# Without a limit, a cell that grew through a long note would take as long again to decay.
LARGEST_CELL = 64

# The first and the last row of each step, in the order in which they are run.
Steps = list[tuple[int, int]]


class Recurrence(torch.autograd.Function):
    """`sums` are the gates' sums over the inputs. `previous` indexes the rows, and after them `initial`."""

    @staticmethod
    def forward(ctx: Any, sums: Tensor, weight: Tensor, previous: Tensor, steps: Steps, initial: Tensor) -> Any:
        size = weight.shape[1]
        hidden, cells = torch.cat([sums.new_empty(2, len(sums), size), initial], 1)
        gates = sums.clone()
        for first, last in steps:
            before, now = previous[first:last], gates[first:last]
            now.addmm_(hidden.index_select(0, before), weight.T)
            input_gate, forget_gate, output_gate = torch.split(now[:, : 3 * size].sigmoid_(), size, 1)
            cell = torch.mul(input_gate, now[:, 3 * size :].tanh_(), out=cells[first:last])
            cell.addcmul_(forget_gate, cells.index_select(0, before)).clamp_(-LARGEST_CELL, LARGEST_CELL)
            torch.mul(output_gate, cell.tanh(), out=hidden[first:last])
        ctx.kept = gates, hidden, cells, weight, previous, steps
        last_cells = cells[: len(sums)].clone()
        ctx.mark_non_differentiable(last_cells)
        return hidden[: len(sums)].clone(), last_cells

    @staticmethod
    def backward(ctx: Any, *slopes: Tensor) -> Any:
        gates, hidden, cells, weight, previous, steps = ctx.kept
        rows, size = slopes[0].shape
        input_gate, forget_gate, output_gate, cell_gate = gates.split(size, 1)
        squashed = cells[:rows].tanh()
        # Each gate's slope for a unit slope of the cell, or for the output gate, of the output.
        factors = torch.addcmul(gates, gates, gates, value=-1).view(rows, 4, size)
        factors[:, 0] *= cell_gate
        factors[:, 1] *= cells.index_select(0, previous)
        factors[:, 2] *= squashed
        factors[:, 3] = input_gate * (1 - cell_gate * cell_gate)
        # Nothing moves a cell that is at its limit.
        is_free = (cells[:rows].abs() < LARGEST_CELL).to(cells.dtype)
        through_output = output_gate * (1 - squashed * squashed)
        of_hidden, of_cells = torch.zeros_like(hidden), torch.zeros_like(cells)
        of_hidden[:rows] = slopes[0]
        for first, last in reversed(steps):
            before, of_output, now = previous[first:last], of_hidden[first:last], factors[first:last]
            of_cell = torch.addcmul(of_cells[first:last], of_output, through_output[first:last]).mul_(
                is_free[first:last]
            )
            now.mul_(torch.stack([of_cell, of_cell, of_output, of_cell], 1))
            of_hidden.index_copy_(0, before, (now.flatten(1) @ weight).add_(of_hidden.index_select(0, before)))
            of_cells.index_copy_(0, before, of_cell.mul_(forget_gate[first:last]))
        of_sums = factors.flatten(1)
        with fast_products():
            return of_sums, of_sums.T @ hidden.index_select(0, previous), None, None, None


class Lstm(torch.nn.Module):
    def __init__(self, inputs: int, size: int) -> None:
        super().__init__()
        self.input = torch.nn.Linear(inputs, 4 * size)
        self.hidden = torch.nn.Linear(size, 4 * size, bias=False)
        with torch.no_grad():
            self.input.bias[size : 2 * size] = torch.linspace(0, 3, size)

    def forward(self, x: Tensor, previous: Tensor, steps: Steps, initial: Tensor) -> tuple[Tensor, Tensor]:
        """The output and the cell of each row. `initial` is [output or cell, row, channel]."""
        sums = self.input(x).to(self.hidden.weight.dtype)
        # Rounding would build up from step to step.
        with exact_products():
            hidden, cells = Recurrence.apply(sums, self.hidden.weight, previous, steps, initial)
        return hidden.to(x.dtype), cells
