"""The stated limits on input, set above real use."""

MAX_N = 8192  # of a code, its codec and its error rate
MAX_SPECTRUM_N = 1024  # C(n, d) fits a float up to here
MAX_ALPHABET = 256
MAX_DISTANCE = MAX_SPECTRUM_N * (MAX_ALPHABET - 1)
MAX_DEGREE = 64
MAX_COSET_MEMBERS = 2**22
MAX_DIGITS = 100  # of a number as typed, and of the numerator and denominator of its value
MAX_WEIGHT_DIGITS = 2500  # of a weight of one's own: enough for the longest code at r = 1
MAX_WEIGHTS_FILE_BYTES = 2**25
MAX_COEFFICIENT_DIGITS = 20  # of a polynomial, once its fractions are cleared
MAX_RATE_CHARACTERS = 4000
MAX_NESTING = 32  # of brackets in a polynomial, and of lists and tables in a sweep
MAX_CELLS = 1_000_000
MAX_FILE_BYTES = 2**20
MAX_GRIDS = 100  # [[also]] tables in a sweep file
MAX_FRAMES = 10**15  # of one point; a float holds every count below it
MAX_SEED = 2**64 - 1
