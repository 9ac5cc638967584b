"""Models of child mortality, by sex and by wealth."""
