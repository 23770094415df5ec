"""Rates, codes and exact arithmetic on their weights."""
