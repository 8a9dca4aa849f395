"""Who may use the server, and whose speakers they see."""
