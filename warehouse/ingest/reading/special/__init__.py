"""Layouts other than one header over one row for each record."""
