"""Reads the text of a .flow file into a Spec.

syntax.py splits the text into statements, statements.py names the function that reads each kind,
and parser.py puts the results together.
"""
