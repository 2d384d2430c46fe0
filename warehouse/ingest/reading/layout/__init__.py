"""Finds the sheet, the header and the body of a table."""
