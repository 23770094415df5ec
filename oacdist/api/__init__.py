"""The public functions: thin, and returning labelled arrays."""
