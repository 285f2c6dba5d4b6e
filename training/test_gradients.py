"""The hand-written backward passes, against finite differences and against Torch's own layers."""

import torch
from torch.autograd import gradcheck

from gather import gather
from lstm import LARGEST_CELL, Lstm, Recurrence

SIZE = 3
# Two keys start, one from a given state. One of them stops, and a third joins from zero.
STEPS = [(0, 2), (2, 4), (4, 6), (6, 7)]
PREVIOUS = torch.tensor([7, 8, 0, 1, 3, 7, 4])


def doubles(*shape):
    return torch.randn(*shape, dtype=torch.float64)


def test_gather_has_the_slopes_of_indexing_with_repeated_and_unused_rows():
    torch.manual_seed(0)
    x, index = doubles(5, 4).requires_grad_(), torch.tensor([3, 0, 3, 3, 1])
    assert torch.equal(gather(x, index), x[index])
    assert gradcheck(lambda x: gather(x, index), x)


def test_the_recurrence_has_the_slopes_of_finite_differences_as_keys_come_and_go():
    torch.manual_seed(0)
    initial = doubles(2, 2, SIZE)
    inputs = doubles(7, 4 * SIZE).requires_grad_(), doubles(4 * SIZE, SIZE).requires_grad_()
    assert gradcheck(lambda sums, weight: Recurrence.apply(sums, weight, PREVIOUS, STEPS, initial)[0], inputs)


def test_no_slope_passes_a_cell_that_is_at_its_limit():
    torch.manual_seed(0)
    initial, sums = doubles(2, 2, SIZE), doubles(7, 4 * SIZE)
    initial[1, 1] = LARGEST_CELL - 0.3
    # The second key's cell is pushed past the limit, and then nearly forgotten, so that its tanh is steep again.
    sums[1], sums[3, SIZE : 2 * SIZE] = 7, -4.5
    inputs = sums.requires_grad_(), (0.1 * doubles(4 * SIZE, SIZE)).requires_grad_()
    assert (Recurrence.apply(*inputs, PREVIOUS, STEPS, initial)[1][1] == LARGEST_CELL).all()
    assert gradcheck(lambda sums, weight: Recurrence.apply(sums, weight, PREVIOUS, STEPS, initial)[0], inputs)


def test_one_chain_is_torchs_lstm():
    torch.manual_seed(0)
    ours, theirs, x = Lstm(4, SIZE).double(), torch.nn.LSTM(4, SIZE).double(), doubles(9, 4)
    order = torch.arange(4 * SIZE).view(4, SIZE)[[0, 1, 3, 2]].flatten()
    pairs = [(ours.input.weight, theirs.weight_ih_l0), (ours.hidden.weight, theirs.weight_hh_l0)]
    with torch.no_grad():
        for own, other in [*pairs, (ours.input.bias, theirs.bias_ih_l0)]:
            other.copy_(own[order])
        theirs.bias_hh_l0.zero_()
    previous, steps = (torch.arange(9) - 1) % 10, [(n, n + 1) for n in range(9)]
    found, expected = ours(x, previous, steps, torch.zeros(2, 1, SIZE).double())[0], theirs(x)[0]
    torch.testing.assert_close(found, expected)
    (found.square().sum() + expected.square().sum()).backward()
    for own, other in pairs:
        torch.testing.assert_close(own.grad[order], other.grad)
