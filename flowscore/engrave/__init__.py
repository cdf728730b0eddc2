"""Printed scores, and the flow lines drawn under them."""
