Route #1: 12 7 10 9 1
Route #2: 5 8 3 6 11 2
Route #3: 4
Cost 487
