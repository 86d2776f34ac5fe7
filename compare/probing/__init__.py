"""Searching for the small instance on which a method fails, or does worst."""
