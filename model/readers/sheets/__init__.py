"""Spreadsheets: workbooks and CSV files."""
