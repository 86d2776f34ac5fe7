"""The parts with which `climb` raises the root of a large instance, without the simplex method."""
