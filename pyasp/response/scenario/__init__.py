"""A scenario: its model, its file and its checks."""
