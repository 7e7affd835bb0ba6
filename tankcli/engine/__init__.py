"""Lowers models to CasADi and solves them. It knows no unit by name."""
