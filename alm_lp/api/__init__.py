"""The public functions, which join solving, storing and reporting."""
