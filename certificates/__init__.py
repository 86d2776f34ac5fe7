"""The checker of certificates, which also runs outside routegap. Read ``naive.py`` first."""

from .checker import Conclusion, check
from .limits import FalseStep, Limits, NoCertificate, OverLimit, Refusal

__all__ = ["Conclusion", "FalseStep", "Limits", "NoCertificate", "OverLimit", "Refusal", "check"]
