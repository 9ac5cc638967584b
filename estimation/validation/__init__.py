"""Judging a fit: folds, scores, naive forecasts, sensitivity and calibration, for any model family."""
