"""Decides what each column of a grid is. No other part of the reader interprets a heading."""
