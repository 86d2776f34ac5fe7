"""From a table of stops to a draft: its header, its rows, its ids and its depot."""
