"""Trade-offs, the worth of the model, and the loss of a site."""
