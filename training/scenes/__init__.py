"""Domain-randomised scenes for training, ray-cast in a few hundredths of a second each."""
