"""Telling which dither made a picture."""
