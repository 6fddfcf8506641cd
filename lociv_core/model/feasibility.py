"""Quick proofs that a scenario has no feasible design, with names and numbers."""

from lociv_core.model.network import Network


def obstacles(network: Network) -> list[str]:
    """A sentence for each reason that proves the scenario impossible."""
    return []
