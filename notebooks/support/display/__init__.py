"""What a notebook shows: its text, tables and pictures."""
