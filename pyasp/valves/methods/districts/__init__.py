"""Among existing valves, each sector is a small problem of its own: see docs/bounds.md."""
