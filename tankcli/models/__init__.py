"""IDAES units, property packages and the flowsheet that joins them."""
