"""Reading, writing and splicing scores, a folder to a format."""
