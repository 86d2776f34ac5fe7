"""The registry of built-in methods, and the one path that every run takes."""
