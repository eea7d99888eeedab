"""The flags that commands share, in groups."""
