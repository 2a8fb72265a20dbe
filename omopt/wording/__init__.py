"""Plants, plans and results in words. The terminal, the page and Python share them."""
