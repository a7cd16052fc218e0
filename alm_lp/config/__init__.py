"""The typed schema of config files, and their loading."""
