"""A campaign's tables, charts and files."""
