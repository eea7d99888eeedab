"""Valve results as text, files, pictures and a page."""
