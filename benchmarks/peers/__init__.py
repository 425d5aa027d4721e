"""Other ways to compute the probability, each with the settings that an expert would try."""
