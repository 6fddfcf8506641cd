"""The scenario, its mathematics, designs, and the one cost evaluator."""
