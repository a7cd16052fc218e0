"""Reading and writing tables as users save them."""
