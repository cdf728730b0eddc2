"""The studio: a web page, served on this computer, for editing a `.flow` spec by eye and ear.

`serving` runs the server, `app` has its routes, and `session` turns the page's state into music.
The page itself is in page/.
"""
