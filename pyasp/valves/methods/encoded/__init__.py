"""Solving with one `.lp` encoding, a shipped one or the user's."""
