"""What belongs to a visitor: who they are, their current work, and their background jobs."""
