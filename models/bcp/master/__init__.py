"""The master LP: routes as its columns, and what they count for in its rows."""
