"""Users' plants and plans, in and out."""
