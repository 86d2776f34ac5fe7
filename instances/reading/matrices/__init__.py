"""Matrices of distances and travel times: decoding each form, and matching it to the stops."""
