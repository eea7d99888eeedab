"""The network model and its readers."""

from pyasp.network.model import Link, Network, NetworkSource, Node, Valve
from pyasp.network.read import read_network

__all__ = ["Link", "Network", "NetworkSource", "Node", "Valve", "read_network"]
