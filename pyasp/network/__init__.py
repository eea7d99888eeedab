"""The network model and its readers."""

from pyasp.network.model import Customer, Link, Network, NetworkSource, Node, Reading, Valve
from pyasp.network.options import NetworkOptions
from pyasp.network.read import read_network

__all__ = [
    "Customer",
    "Link",
    "Network",
    "NetworkOptions",
    "NetworkSource",
    "Node",
    "Reading",
    "Valve",
    "read_network",
]
