"""Sprites that come and go faster than the output's rate. `signs.py` tells them from motion."""
