"""The compiled moves that the annealer and the genetic algorithm share, for unsplit retailers.

A move changes which sites are open (``sites``), then serves the retailers around the change
afresh (``region``): first as a transportation problem, which rejects most bad moves cheaply and
puts a price on capacity (``transport``), then whole retailers at a time (``exchange``).

The wider model makes the same moves. Where a step ``varies``, its second body is in a module whose
name starts with ``wide_``. There a warehouse has a stock of each product (``wide_stocks``), limits
that warehouses share are priced by Lagrange multipliers (``wide_limits``), and a promising move
ends by choosing every stock's plants afresh (``wide_supply``).
"""
