"""What a run leaves behind: the report, CSV files and the picture."""
