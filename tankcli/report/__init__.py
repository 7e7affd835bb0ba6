"""Results for people, as one model of a report that several renderers draw, and as data files."""
