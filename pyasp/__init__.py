"""Isolation valves and contamination response for water networks, with Answer Set Programming."""
