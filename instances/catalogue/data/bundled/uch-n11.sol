Route #1: 10 8 6 1
Route #2: 4 2 3
Route #3: 9 7 5
Cost 3840
