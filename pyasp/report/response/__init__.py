"""A response as text, files and a page."""
