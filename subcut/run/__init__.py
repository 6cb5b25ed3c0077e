"""The shell around the pure core: clocks, limits, threads, files and progress."""
