Route #1: 40 27 18 25 42
Route #2: 12 45 44 23 1 39 30 37 35
Route #3: 2 11 32
Route #4: 43 13 7 29 33 17 10
Route #5: 36 20 15 26
Route #6: 28 38 9 3
Route #7: 24 5 14 8 4 6
Route #8: 22 41 31 16 21
Route #9: 34 19
Cost 1007
