"""From staged claims, analyses and volumes to life tables corrected for sampling."""
