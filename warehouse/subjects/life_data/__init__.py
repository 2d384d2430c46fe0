"""Laws fitted to delivered life data."""
