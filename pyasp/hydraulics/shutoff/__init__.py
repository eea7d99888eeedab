"""What junctions get while a part of a model is shut off."""
