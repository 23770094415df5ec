"""What counting and decoding share: compiling, vector instructions, and work in chunks that add."""
