"""Whether an instance can have a plan at all, as far as that is quick to tell."""

from .explanations import explain_infeasibility, nothing_fits

__all__ = ["explain_infeasibility", "nothing_fits"]
