"""Quick looks at what a conversion would give, for the studio."""
