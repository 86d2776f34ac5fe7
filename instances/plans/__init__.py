"""Plan files, read and written. ``files.py`` chooses among the ``as_*.py`` formats."""
