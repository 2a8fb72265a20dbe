"""The one table reader: CSV files, workbooks and data frames, as people really save them."""
