"""Many conversions, on this machine or on a cluster."""
