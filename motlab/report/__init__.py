"""Results as terminal text, JSON, spreadsheets and HTML."""
