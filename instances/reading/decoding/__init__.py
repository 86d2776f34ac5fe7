"""Step 1: from files and data frames to tables of cells."""
