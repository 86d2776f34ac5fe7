"""Rows of cells from CSV, TSV, workbooks and data frames, and the numbers written in them."""
