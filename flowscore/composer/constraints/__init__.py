"""The rules: keeping them, proving that they cannot be kept, and saying why."""
