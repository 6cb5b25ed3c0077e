"""From the bytes of a file to a `Table` of cells or a `Matrix` of numbers."""
