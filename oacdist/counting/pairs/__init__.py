"""pairs[d] over all 2^n words, by splitting each into light and heavy symbols."""
