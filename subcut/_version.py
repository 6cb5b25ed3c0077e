__version__ = "0.1.0"

# Raise it in any release whose `init` or `step` gives other states than the release before.
# `replay` runs a trace again only when the revisions agree.
SEARCH_REVISION = 3
