"""The reliability of a system, from its block diagram and its blocks' laws."""

from retex.systems.diagram import Block, Group, Weibull
from retex.systems.prediction import block_shares, judge_target, predict_reliability

__all__ = ["Block", "Group", "Weibull", "block_shares", "judge_target", "predict_reliability"]
