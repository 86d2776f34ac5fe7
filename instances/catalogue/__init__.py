"""The instances that routegap knows, with their optima, and the download of the public ones."""
