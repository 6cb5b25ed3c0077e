rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may be named by their tag.
        actions/*: ref-pin
