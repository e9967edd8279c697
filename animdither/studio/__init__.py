"""The studio: a page, served from this machine, that trims, crops and tunes a GIF by eye."""
