"""The words that stand out in the verbatims of each early warning."""
