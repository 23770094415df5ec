"""The stated limits on input, set above real use."""

MAX_N = 1024
MAX_DEGREE = 64
MAX_COSET_MEMBERS = 2**22
