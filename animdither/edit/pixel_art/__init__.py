"""Recovering enlarged pixel art from its capture. `step.py` gives the flow.

`detect.py` suggests sizes of a cell, `fit.py` fits a grid, `reading.py` reads the cells,
`colors.py` and `labels.py` find the game's palette, and `recovery.py` draws the cells again.
"""
