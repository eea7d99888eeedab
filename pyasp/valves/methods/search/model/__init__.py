"""A problem in the form that the kernel reads."""

from pyasp.valves.methods.search.model.sites import Model

__all__ = ["Model"]
