"""The decoder of codes with whole weights: list searches from both ends, joined on equal states."""
