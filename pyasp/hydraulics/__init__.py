"""The one way to EPANET: open a model, edit it, read it and run it."""
