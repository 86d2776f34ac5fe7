"""The formats that take one file each to read: data models, graphs and lists of numbers."""
