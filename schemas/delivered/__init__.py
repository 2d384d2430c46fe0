"""The tables that users deliver, one file per subject."""
