"""Losses with pressure: what consumers really go without while a sector is shut, by EPANET."""
