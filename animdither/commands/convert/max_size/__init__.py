"""--max-size: the best result that fits a number of bytes."""
