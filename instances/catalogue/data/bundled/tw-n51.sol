Route #1: 29 6 27 37
Route #2: 35 20 14 40 2
Route #3: 46 49 21 50 41
Route #4: 26 44 39 5
Route #5: 48 11 15 28 9 19
Route #6: 38 31 43 47 4 23 8
Route #7: 22 13 1
Route #8: 16 17 36 33 32 7
Route #9: 42 18 12 3 24
Route #10: 30 45 34
Route #11: 25 10
Cost 1386
