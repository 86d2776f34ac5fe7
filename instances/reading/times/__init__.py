"""Times as people type them: opening hours, service times and their units."""
