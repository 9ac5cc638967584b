"""Statistics: arrays in, draws out. Nothing here is public; use `cluster` and `srbdata`."""
