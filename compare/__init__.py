"""How methods compare: campaigns, the references that gaps are measured to, and statistics."""
