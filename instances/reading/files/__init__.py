"""Opening a user's file safely: its size, its encoding and the nesting of its JSON."""
