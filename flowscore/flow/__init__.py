"""Anderson's flow-line model. NumPy only; it knows nothing of notation."""
