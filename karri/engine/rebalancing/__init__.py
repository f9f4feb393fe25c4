"""Strategies that send vehicles with no work to other places. The engine asks them once a round."""

from karri.engine.rebalancing.rebalancer import Rebalancer, new_rebalancer

__all__ = ["Rebalancer", "new_rebalancer"]
