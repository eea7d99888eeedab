"""The parts of a draft: its events, the places that crews could work, and the choice among them."""
