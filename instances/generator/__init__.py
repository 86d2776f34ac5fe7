"""Random instances, the same on every machine for the same seed."""
