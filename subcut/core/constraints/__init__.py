"""The one home of the constraints in Python. csrc/rules is their home in C."""
