"""Irregular LDPC codes, decoded by PyPI's `ldpc`."""
