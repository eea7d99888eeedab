"""Proofs for `worst` where sectors are large: every possible sector is a path in one decision diagram."""
