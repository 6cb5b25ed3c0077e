"""Reads the command line's input files. None of this is public API.

    formats  →  Matrix
             →  Grid  →  roles  →  Table  →  Matrix, Graph, Pairs, Points or Listing

`reader` chooses the format. A `Grid` is cells of text, whatever file they came from.
"""
