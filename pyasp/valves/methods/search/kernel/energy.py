"""What a sector costs: the quantity that annealing lowers."""

import math

from pyasp.valves.methods.search.kernel.records import EXCESS_PARTS, Sector, State


def strain(excess: int) -> float:
    """The tolls that an excess pays. Two sectors a little over a limit beat one far over it."""
    ratio = excess / EXCESS_PARTS
    return 0.5 + 2 * ratio * (1 + ratio) if excess else 0.0


def loss_energy(state: State, share: float, loss: float) -> float:
    if not state.levelling:
        return share * loss if loss <= state.cap else math.inf
    if loss <= state.cap:
        return 0.0
    above = loss / state.cap - 1
    return above + 2 * above * above


def largest_loss(state: State, share: float, room: float) -> float:
    """The largest loss with a `loss_energy` of no more than `room`."""
    if state.levelling:
        return state.cap * (3 + math.sqrt(1 + 8 * max(room, 0.0))) / 4
    return min(state.cap, room / share) if share > 0 else state.cap


def energy(state: State, sector: Sector) -> float:
    tolls = state.worth * state.toll * strain(sector.excess) if sector.excess else 0.0
    return loss_energy(state, sector.share, sector.loss) + tolls
