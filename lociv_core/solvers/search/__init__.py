"""The compiled moves that the annealer and the genetic algorithm share.

A move changes which sites are open (``sites``), then serves the retailers around the change
afresh (``region``): first as a transportation problem, which rejects most bad moves cheaply and
puts a price on capacity (``transport``), then whole retailers at a time (``exchange``).
"""
