"""The model of form: the lengths of phrases, and their returns, cadences and register.

`features` defines the choices that make a plan. To learn them from a written tune, `phrasing`
finds its phrases, `analysis` says what each does, and `examples` turns that into choices.
"""
