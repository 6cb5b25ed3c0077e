"""The parts that saved states and traces are made of. docs/reference/formats.md specifies them."""
