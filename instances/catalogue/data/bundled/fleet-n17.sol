Route #1: 10 16 3 14
Route #2: 5 4 2 7
Route #3: 15 6 12 9
Route #4: 8 13 11
Cost 496.6
Fixed cost: 54
Distance cost: 442.6
Vehicle types: 4 2 5 4
Depots: 1 0 1 1
