"""The page, its plots and the spreadsheets, from typed results."""
