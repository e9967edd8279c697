"""Jitter and fidelity of a GIF, and the report that compares dither methods by them."""
