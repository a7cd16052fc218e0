"""The policy table, simple rules, and their replay on paths."""
