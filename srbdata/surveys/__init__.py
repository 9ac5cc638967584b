"""Observations from birth histories and censuses."""
