"""Operators: check the context, call `bpi_addon`, report."""
