"""Saved reports and serial logs: reading them, and what they add up to."""
