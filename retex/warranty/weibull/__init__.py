"""One Weibull law, fitted to a life table."""
