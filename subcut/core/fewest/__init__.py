"""The fewest or cheapest items that reach a target, by maximizing under ever tighter limits."""
