"""From the files of the inbox to staged tables."""
