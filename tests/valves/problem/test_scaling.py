import math

import pytest

from pyasp.valves.problem.scaling import LARGEST_TOTAL, scale


@pytest.mark.parametrize(
    ("amounts", "steps"),
    [
        ([4, 0, 120], (4, 0, 120)),
        ([0.25, 1.5], (25, 150)),
        ([1 / 3, 2 / 3, 0.5], (2, 4, 3)),
        ([1e9, 3e9], (1, 3)),
    ],
)
def test_a_common_unit_is_exact(amounts, steps):
    scaled = scale(amounts)
    assert (scaled.exact, scaled.steps) == (True, steps)
    assert [step * scaled.unit for step in steps] == pytest.approx(amounts)


def test_otherwise_amounts_are_rounded_down():
    amounts = [1e9, math.pi, 1e-6, math.e * 1e8]
    scaled = scale(amounts)
    assert not scaled.exact and sum(scaled.steps) <= LARGEST_TOTAL
    assert all(
        0 <= amount - step * scaled.unit < scaled.unit
        for step, amount in zip(scaled.steps, amounts, strict=True)
    )
