"""Decoding, and one reader for each format of network, layer and table."""
