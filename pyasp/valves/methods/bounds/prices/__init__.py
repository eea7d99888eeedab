"""The bound on `expected` from a price on valves and a dual for each part: see docs/bounds.md."""
