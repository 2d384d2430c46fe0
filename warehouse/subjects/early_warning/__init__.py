"""Early warnings in a refresh."""
