"""The families of codes, a module for each. `Code` is the one public way to make any of them."""
