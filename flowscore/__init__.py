"""Compose and complete melodies along overtone flow lines."""
