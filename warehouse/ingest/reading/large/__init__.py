"""Reads large files in batches, so that memory stays bounded."""
