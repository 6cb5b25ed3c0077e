"""The least radius within which k sites reach the clients, as a series of covers."""
