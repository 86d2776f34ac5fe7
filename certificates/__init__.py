"""Certificates of bounds. ``checker.py`` checks one, and also runs by itself."""

from .checker import FalseStep, Limits, NoCertificate, OverLimit, Refusal, Verdict, check

__all__ = ["FalseStep", "Limits", "NoCertificate", "OverLimit", "Refusal", "Verdict", "check"]
