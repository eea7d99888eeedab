"""Simulated annealing on the sector labels of sites.

A move takes a connected piece out of one sector, into a neighbour or a new one. A loss depends on its sector
alone, so only those two are scored again. The code is in the subset of Python that numba compiles, and
runs as it is when there is no time for that.
"""
