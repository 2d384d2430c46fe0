"""How sheets of life data and Nevada charts are read and staged."""
