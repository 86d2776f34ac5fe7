"""The search for an instance without rules beyond capacity."""
