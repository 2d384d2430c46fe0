"""The one account of parts at risk and of claims, which the forecast and early warning share."""
