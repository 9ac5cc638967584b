"""Observations, stores of posterior draws, and their summaries."""
