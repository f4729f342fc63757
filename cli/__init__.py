"""The `bpi` command."""
