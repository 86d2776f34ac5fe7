"""The VRPLIB and TSPLIB format.

References
----------
G. Reinelt (1991). TSPLIB: a traveling salesman problem library. ORSA Journal on Computing 3(4).
"""
