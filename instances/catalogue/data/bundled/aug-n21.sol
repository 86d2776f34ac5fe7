Route #1: 4
Route #2: 3 12 9 19 14
Route #3: 8 1 20 7 11
Route #4: 13 2 16
Route #5: 15 5 6 10 18 17
Cost 679
