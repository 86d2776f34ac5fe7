"""The search for the plain problem, whose parts the search under rules builds on."""
