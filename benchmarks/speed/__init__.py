"""What recognition costs, how soon it answers, and that neither was bought with words."""
