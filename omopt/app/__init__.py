"""`omopt app`: omopt in the browser, for one user, on one folder."""
