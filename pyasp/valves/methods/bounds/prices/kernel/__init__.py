"""One pass over the network, written so that numba can compile it.

A sector's *reduced cost* is its share of `expected`, plus half the price of the valves around it, less the
duals of its parts. A pass lowers duals until no sector has a negative one, and lists those that had.
"""
