"""Adapters for other libraries, one file to a library. The registry finds every module here."""
