"""The process plant beside a rail: how it looks, sounds and smells, and what is wrong with it."""
