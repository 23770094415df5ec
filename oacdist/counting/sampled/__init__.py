"""The spectrum itself, from sampled words. docs/explanations/sampled.md gives the method.

A family of codes supplies an `Estimator`. `Sampling` draws its words in chunks, and adds up what they give.
"""
