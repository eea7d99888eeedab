"""Finding encodings and running clingo."""
