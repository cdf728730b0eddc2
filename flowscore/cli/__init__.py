"""The command line: a thin front over the public API.

Each command has a module of its name. These import anything heavy inside their functions, so that
`flowscore --help` starts at once.
"""
