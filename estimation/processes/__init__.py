"""Random processes that the model families share."""
