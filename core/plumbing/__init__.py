"""What the work needs of the machine: processes, Ctrl-C, files, digests and compilation."""
