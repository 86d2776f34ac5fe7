Route #1: 5 10 3 9 1 2
Route #2: 8 6 7 4
Cost 436
