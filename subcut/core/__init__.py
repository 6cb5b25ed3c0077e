"""The pure core: no clock, file, thread or solver lives here."""
