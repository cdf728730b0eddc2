"""Prints with Verovio, which engraves the systems; typst sets them on pages."""
