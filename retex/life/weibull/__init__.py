"""One Weibull law, fitted to life data."""
