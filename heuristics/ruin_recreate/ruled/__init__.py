"""The search under rules beyond capacity. A plain instance compiles none of it."""
