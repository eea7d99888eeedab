"""Local search for valve placements, on networks of any size."""

from pyasp.valves.search.quick import quick_placement

__all__ = ["quick_placement"]
