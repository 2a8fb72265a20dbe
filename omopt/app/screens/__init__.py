"""One file or folder for each screen. Each has its `ROUTES`."""
