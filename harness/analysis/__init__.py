"""Statistics on results, from frames to frames."""
