Route #1: 6 1 4 2
Route #2: 3
Route #3: 8 10 7 9 5
Cost 381
