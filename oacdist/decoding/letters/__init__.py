"""The codec of codes with a larger alphabet."""
