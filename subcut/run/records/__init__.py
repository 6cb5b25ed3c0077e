"""What a run leaves on disk: saved states, checkpoints and traces."""
