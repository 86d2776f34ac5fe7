Route #1: 14 11 4 21 20 18
Route #2: 12 6 8 1 23 17
Route #3: 13 19 9 2
Route #4: 15 25 5 16 22 3
Route #5: 7 24 10
Cost 635
