"""Saved memory maps: reading, auditing and comparing them."""
