Route #1: 1
Route #2: 6 4 2
Route #3: 8 3 7 5
Cost 525
