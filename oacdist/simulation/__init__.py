"""Simulated error rates: a source draws words, a scheme sends their indices, and a channel disturbs them."""
