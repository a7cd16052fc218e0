"""Four classical ALM methods."""
