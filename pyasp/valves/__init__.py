"""Isolation valve placement."""
