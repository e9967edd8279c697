"""Joins the stages. Only this folder knows their order, and `flow.py` shows it."""
