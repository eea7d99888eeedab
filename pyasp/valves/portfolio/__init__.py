"""Which method runs when, and the worker processes that run them."""
