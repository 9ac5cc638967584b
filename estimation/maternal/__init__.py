"""Maternal mortality with misclassified registration: chapter 2 of Chao's thesis."""
