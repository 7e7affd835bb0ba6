"""Reading what users write: YAML with positions, quantities and tables."""
