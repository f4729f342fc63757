"""Scripts that fit the numbers which the engine ships with."""
