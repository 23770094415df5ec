"""The codec of codes for a biased source. docs/explanations/biased.md gives the method."""
