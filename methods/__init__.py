"""How one method is run: `solve`, `prove`, `trace`, `bounds` and `export`, a file each."""
