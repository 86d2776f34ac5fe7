Route #1: 3 29 8 14 15 12
Route #2: 27 7 16 28 4 31
Route #3: 17 20 6 9
Route #4: 5 1 23 13 22
Route #5: 21 11 18 26 24
Route #6: 19 25 2
Route #7: 32 10 30
Cost 950
