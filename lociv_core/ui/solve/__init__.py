"""The Solve page, and starting a solve from any page."""
