"""`convert`: one conversion, or the search for one that fits --max-size."""
