"""Questions that choose their own points: a threshold, the least bits, and the best code."""
