"""Carrying out one run, on this machine or a cluster."""
