"""Decides what each column of a table is: a name, a coordinate, an end of an edge, or data."""
