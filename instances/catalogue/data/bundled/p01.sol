Route #1: 7 21 28
Route #2: 45 22 43 44 16
Route #3: 20 40 18 36 48 47
Route #4: 9 30 4 35 14 49
Route #5: 15 50
Route #6: 17 27 46 10 26
Route #7: 51 11 29 34 31 25
Route #8: 52 8 41
Route #9: 13 42 33 37 12
Route #10: 24 53 19 5 32
Route #11: 38 39 6 23
Cost 576.8656874818463
Vehicle types: 1 1 1 2 2 2 2 3 3 4 4
Depots: 0 0 0 1 1 1 1 2 2 3 3
