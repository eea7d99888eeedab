"""Campaigns that compare encodings and methods."""
