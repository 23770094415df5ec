"""The decoder of codes with a register: list searches from both ends, joined on equal states."""
