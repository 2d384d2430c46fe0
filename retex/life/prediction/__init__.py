"""The parts of a forecast: the laws that the data allow, and the counts that they predict."""
