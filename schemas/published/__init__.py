"""The tables of a release, one file per subject."""
