"""The ways to search for a schedule. None knows another."""
