"""Users' TOML, CSV and Excel files in; plans and tables out."""
