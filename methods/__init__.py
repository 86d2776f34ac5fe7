"""How one method is run: a file each for `solve`, `prove`, `verify` and their like."""
