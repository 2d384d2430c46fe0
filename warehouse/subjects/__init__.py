"""One folder for each subject. A subject's settings, SQL and report are found by their names."""
