"""The rows of an objective as clients: who serves them, and who is out of reach."""
