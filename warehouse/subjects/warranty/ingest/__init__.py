"""How claims and analyses are read, and matched with those of earlier files."""
