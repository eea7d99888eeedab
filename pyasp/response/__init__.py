"""Crew schedules against a contamination."""
