"""What-if questions about stands and traffic. Nothing here changes a published plan."""
