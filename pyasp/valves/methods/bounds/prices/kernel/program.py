"""The linear program over the sectors seen so far, solved roughly by Hildreth's projections.

No bound rests on it: it only proposes duals.
"""

from pyasp.valves.methods.bounds.prices.kernel.curves import height, spot_of
from pyasp.valves.methods.bounds.prices.kernel.records import Column, Memory, State

_SWEEPS = 20


def open_column(memory: Memory, state: State, loss: float, parent: int) -> Column:
    column = memory.columns[state.columns]
    column.first = column.end = state.filled
    column.loss, column.parent, column.spent, column.weight = loss, parent, 0.0, 0.0
    return column


def add_member(memory: Memory, column: Column, part: int) -> None:
    if column.end < len(memory.members):
        memory.members[column.end] = part
        column.end += 1


def close_column(memory: Memory, state: State, column: Column) -> None:
    """Keep the column if there is room."""
    if column.end < len(memory.members) and state.columns + 1 < len(memory.columns):
        state.columns, state.filled = state.columns + 1, column.end


def solve(memory: Memory, state: State) -> None:
    """Take one proximal step: each dual rises by its stride, and falls by that for each column that covers it."""
    for part in range(len(memory.parts)):
        memory.surplus[part] += memory.stride[part]
    for number in range(state.columns):
        _set_cost(memory, state, memory.columns[number])
        _press(memory, memory.columns[number], memory.columns[number].weight)
    for _ in range(_SWEEPS):
        for number in range(state.columns):
            _project(memory, memory.columns[number])


def _set_cost(memory: Memory, state: State, column: Column) -> None:
    if column.parent >= 0:
        column.loss = memory.parts[column.parent].usual
    spot = spot_of(memory.points, column.loss)
    column.cost, column.norm = state.price * column.spent, 0.0
    for index in range(column.first, column.end):
        part = memory.members[index]
        column.cost += height(memory.curves, part, spot) - memory.parts[part].own
        column.norm += memory.stride[part]


def _project(memory: Memory, column: Column) -> None:
    """Change the column's weight until its constraint is just met, or the weight is 0."""
    slack = column.cost
    for index in range(column.first, column.end):
        slack -= memory.surplus[memory.members[index]]
    column.slack = slack
    if slack < 0 or column.weight > 0:
        change = max(-column.weight, -slack / column.norm)
        column.weight += change
        _press(memory, column, change)


def _press(memory: Memory, column: Column, weight: float) -> None:
    for index in range(column.first, column.end):
        part = memory.members[index]
        memory.surplus[part] -= weight * memory.stride[part]
