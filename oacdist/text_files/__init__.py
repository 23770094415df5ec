"""Reading text files as people, editors and spreadsheets save them."""
