"""Reads the text of a .flow file into a Spec.

A Spec is a list of statements, each a keyword and its value, such as `key G major`. syntax.py
splits the text into statements, statements.py names the function that reads each kind, and
parser.py puts the results together.
"""
