"""Kinetic models as data, and their reader. Nothing here imports Pyomo."""
