"""The sections of the report on what needs attention and on the fate of each row."""
