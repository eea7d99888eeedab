"""From a network and the user's options to a checked problem and its budgets."""
