"""A workbook as a small firm keeps it: opening hours, two depots and two sizes of van."""

from datetime import time
from pathlib import Path

import openpyxl

STOPS = [
    ["name", "type", "lat", "lon", "demand", "opens", "closes", "service (min)"],
    ["North", "depot", 40.48, -3.69, None, time(7), time(17), None],
    ["South", "depot", 40.35, -3.70, None, time(7), time(17), None],
    ["Bakery", "customer", 40.53, -3.64, 4, time(7, 30), time(8, 30), 10],
    ["School", "customer", 40.47, -3.87, 6, time(9), time(11), 15],
    ["Clinic", "customer", 40.45, -3.53, 3, time(8), time(10), 10],
    ["Market", "customer", 40.41, -3.71, 7, time(7, 30), time(9), 20],
    ["Hotel", "customer", 40.32, -3.86, 5, time(10), time(12), 15],
    ["Garage", "customer", 40.30, -3.73, 2, None, None, 5],
    ["Canteen", "customer", 40.35, -3.54, 6, time(9), time(10, 30), 15],
]
VANS = [
    ["name", "count", "capacity", "depot", "fixed cost", "cost per km"],
    ["small", 2, 10, "North", 20, 1],
    ["small", 1, 10, "South", 20, 1],
    ["large", 1, 18, "South", 35, 1.4],
]

book = openpyxl.Workbook()
book.remove(book.active)
for title, rows in {"Stops": STOPS, "Vans": VANS}.items():
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
book.save(Path(__file__).with_name("day.xlsx"))
