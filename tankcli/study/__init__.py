"""Runs, sweeps and regression tests: joins a case to the engine."""
