"""A piece as it stands on the page. Every notated format is written from this."""
