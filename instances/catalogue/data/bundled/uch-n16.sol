Route #1: 9 1 8 3 5
Route #2: 7 4 2 6
Route #3: 14 15 10 13 12
Route #4: 11
Cost 7059
