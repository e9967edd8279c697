"""Recovering enlarged pixel art from its capture. `step.py` gives the flow."""
