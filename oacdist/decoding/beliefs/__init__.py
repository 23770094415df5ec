"""The two-way search for noise with memory, in which each path carries beliefs about the noise's state."""
