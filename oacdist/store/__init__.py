"""The shared store: immutable Zarr results, and the cubes derived from them."""
