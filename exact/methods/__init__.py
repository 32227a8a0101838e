"""The exact methods. docs/exact-methods.md says why each is exact."""
