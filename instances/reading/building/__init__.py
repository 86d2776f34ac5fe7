"""Step 4: from parsed fields to an instance."""
