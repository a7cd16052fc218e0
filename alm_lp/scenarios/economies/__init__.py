"""The economies that are simulated: each turns random draws into a market."""
