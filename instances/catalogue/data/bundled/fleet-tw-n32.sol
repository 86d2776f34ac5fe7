Route #1: 21 8 11 20
Route #2: 6 16 30 9 22 2
Route #3: 15 24 27 25 14 19 29
Route #4: 3 12 10 17 23
Route #5: 4 7
Route #6: 18 28 31 26 13 5
Cost 736.4
Fixed cost: 106
Distance cost: 630.4
Vehicle types: 3 3 4 1 1 2
Depots: 1 1 1 0 0 0
