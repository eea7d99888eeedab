"""Numbers of EPANET's that its toolkit has no names for."""

# What a solution returns. The other codes under 100 warn of pumps, valves and pressures, in a valid solution.
UNBALANCED, UNSTABLE, FIRST_ERROR = 1, 2, 100
# The solver's own states of a link, which tell one that was shut from one that a full tank blocks for now.
STATE_CLOSED, STATE_OPEN, STATE_ACTIVE = 2, 3, 4


def failed(code: int) -> bool:
    return code == UNBALANCED or code >= FIRST_ERROR
