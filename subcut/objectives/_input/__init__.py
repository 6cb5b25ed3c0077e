"""Reading and checking what users pass to an objective. The mathematics is one level up."""
