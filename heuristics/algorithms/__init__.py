"""The built-in algorithms, one to a file. The registry finds every module here."""
