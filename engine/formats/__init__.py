"""The stored forms of a program."""
