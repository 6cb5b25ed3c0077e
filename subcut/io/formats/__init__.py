"""From the bytes of a file to a `Grid` of text or a `Matrix` of numbers."""
