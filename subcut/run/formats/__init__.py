"""The parts that saved states and traces are made of. docs/formats.md is their specification."""
