"""The things that users ask for: compose, complete, harmonize, analyze, suggest, learn, save.

Each task turns its input into a draft (given notes, open places and rules) for the composer or a
style to work on. The composer itself knows nothing of files.
"""
