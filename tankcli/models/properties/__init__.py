"""Property and reaction packages."""
