"""From a user's file or object to an instance. Start at ``reader.py``."""
