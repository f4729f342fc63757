"""Finding what repeats on a plane."""
