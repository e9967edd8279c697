"""Editing: steps from frames to frames, one to a file. `pipeline/editing.py` chains them."""
