"""Styles: small log-linear models of form, rhythm and pitch, and how they are learned."""
