"""The compiled loops of the sweep: the cheapest paths of the diagram, and the search for a cover."""
