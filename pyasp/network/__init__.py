"""The network model and its readers."""
