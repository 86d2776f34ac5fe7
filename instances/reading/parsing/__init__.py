"""Step 3: from cells to numbers and times, with their units."""
