"""The engine of the `deconflict` package, which is its only caller."""
