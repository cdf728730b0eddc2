"""The .flow language: text in, a draft out."""
