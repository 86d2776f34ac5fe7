Route #1: 7 8 5 2 3 9 4 1 6
Cost 2894
