"""Feasible crew schedules: travel times, and clingo's routes."""
