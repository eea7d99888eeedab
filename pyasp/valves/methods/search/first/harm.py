"""What merging two sectors costs. The figures may be numbers, or arrays with one for each pair."""

from typing import Any, NamedTuple

# A little demand imagined along every link keeps a district with none from becoming one huge sector.
_SPRAWL = 0.2
# Merges come in this order: those that the problem demands, those that leave `worst` alone, the others,
# those that go over a limit, and those that save nothing.
FORCED, HARMLESS, HARMFUL, OVER, USELESS = range(5)


class Side(NamedTuple):
    share: Any
    loss: Any
    breaks: Any


def expected_harm(one: Side, other: Side, loss: Any) -> Any:
    return (
        one.share * (loss - one.loss) + other.share * (loss - other.loss) + _SPRAWL * one.share * other.share
    )


def worst_harm(one: Side, other: Side, loss: Any) -> Any:
    return loss**3 - one.loss**3 * one.breaks - other.loss**3 * other.breaks
