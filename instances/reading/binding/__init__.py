"""Step 2: from the columns of a table to the fields that they hold."""
