"""The unit models, one to a file."""
