"""A contaminant's way through a model while crews work on it."""
