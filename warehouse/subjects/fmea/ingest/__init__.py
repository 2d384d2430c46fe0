"""How an FMEA sheet is read, and how its versions replace each other."""
