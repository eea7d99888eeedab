"""First placements, which need no compiled code."""
