"""The claims of Jaramillo Posada (2012), each beside what this package computes."""
