"""The scenario set, and the economies, funds and files that it comes from."""
