"""The root of a large instance, whose master is too slow for the simplex method."""
