"""Rank-1 cuts: finding violated ones, and giving each a memory."""
