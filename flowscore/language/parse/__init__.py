"""Reads the text of a .flow file into a Spec."""
