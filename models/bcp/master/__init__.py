"""The master LP: routes as its columns, and their coefficients in its rows."""
