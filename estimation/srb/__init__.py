"""Models of the sex ratio at birth."""
