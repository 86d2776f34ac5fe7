"""The distances that ``--matrix`` gives, matched to the stops. Start at ``given.py``."""
