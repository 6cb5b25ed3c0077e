"""Reads the command line's input files. None of this is public API.

    source  →  binary                       →  Matrix
            →  decode → delimited  →  Grid  →  table  →  Matrix
            →  workbook            →        →  graph  →  Graph

`reader` chooses the route. A `Grid` is cells of text, whatever file they came from.
"""
