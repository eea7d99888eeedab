"""The catalogue method: list the sectors that lose little enough, and cover the network with them."""
