"""Styles: small log-linear models of the next pitch, and how they are learned."""
