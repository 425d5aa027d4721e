"""Factor distributions, factor models and the market portfolio."""
