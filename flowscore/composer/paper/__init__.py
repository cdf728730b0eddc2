"""`style paper`. Its melodies may never change, so nothing in here is learned."""
