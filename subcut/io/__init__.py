"""From a user's data to an objective, and from a result to a report.

formats  →  Table or Matrix  →  roles  →  kinds  →  Dataset  →  report
"""
