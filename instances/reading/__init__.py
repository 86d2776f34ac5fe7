"""Reading an instance, in four steps: `decoding`, `binding`, `parsing` and `building`.

Each step adds to one account (`common/account.py`), in which every column, sheet, key and attribute
is used, left out or asked about. A rule is one row of `common/aliases.py`.
"""
