"""The two-way search for noise with memory, in which each path carries its beliefs about the channel's state."""
