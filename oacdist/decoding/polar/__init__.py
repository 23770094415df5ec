"""Polar codes with a CRC, decoded by successive cancellation with a list."""
