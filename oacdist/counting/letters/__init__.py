"""Counts for codes with a larger alphabet. docs/explanations/alphabets.md gives the methods."""
