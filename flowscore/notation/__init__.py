"""Music as it is written: the one score that importers fill and notated formats are made from."""
