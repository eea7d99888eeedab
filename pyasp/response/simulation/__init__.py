"""What a schedule does to the water, by EPANET."""
