"""What a valve layer means, in the network's own ids: its sectors, its weak valves, and the plan for a break."""
