"""What is asked of a placement, and what one is worth."""
