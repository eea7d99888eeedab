"""Real amounts as clingo's integers, which are 32 bits wide and wrap without a warning."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

# The amounts sum to no more than this, so that the difference of two sums fits as well.
LARGEST_TOTAL = 10**9
_NOISE = 1e-10


@dataclass(frozen=True)
class Scale:
    """Each amount is `steps[i] * unit`. If not `exact` it was rounded down, which keeps lower bounds valid."""

    unit: float
    steps: tuple[int, ...]
    exact: bool

    def below(self, value: float) -> int:
        """The most steps that a sum smaller than `value` can have."""
        return round(value / self.unit) - 1 if self.exact else math.floor(value / self.unit)

    def raised(self, bound: float) -> float:
        """A lower bound on a sum of the amounts, rounded up to a value that such a sum can have."""
        if not self.exact or bound == math.inf:
            return bound
        return max(bound, math.ceil(bound / self.unit * (1 - _NOISE)) * self.unit)


def scale(amounts: Sequence[float]) -> Scale:
    """Prefer the decimals as they were written, then any common unit, and round only if neither fits."""
    total = math.fsum(amounts)
    distinct = sorted({float(amount) for amount in amounts if amount})
    if not distinct:
        return Scale(1.0, (0,) * len(amounts), True)
    for unit in (_decimal_unit(distinct), _common_unit(distinct)):
        if unit and total / unit <= LARGEST_TOTAL:
            return Scale(unit, tuple(round(amount / unit) for amount in amounts), True)
    unit = 10.0 ** math.ceil(math.log10(total / LARGEST_TOTAL))
    return Scale(unit, tuple(math.floor(amount / unit) for amount in amounts), False)


def _decimal_unit(amounts: list[float]) -> float:
    places = min(int(Decimal(f"{amount:.12g}").normalize().as_tuple().exponent) for amount in amounts)
    return 10.0 ** min(places, 0)


def _common_unit(amounts: list[float]) -> float | None:
    """A unit that divides every amount, as after a change from gallons to litres."""
    parts = 1
    for amount in amounts:
        ratio = amount / amounts[0]
        fraction = Fraction(ratio).limit_denominator(100_000)
        parts = math.lcm(parts, fraction.denominator)
        if abs(float(fraction) - ratio) > ratio * _NOISE / 5 or parts > LARGEST_TOTAL:
            return None
    return amounts[0] / parts
