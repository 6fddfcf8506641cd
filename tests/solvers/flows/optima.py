"""Optima of scenarios without stock costs, by HiGHS."""

import highspy
import numpy as np

from lociv_core.model.scenario import network_of
from lociv_core.solvers.flows.options import Options
from lociv_core.solvers.flows.program import Program


def program_optimum(scenario, **arguments):
    """The least cost and its flows, or None where there is no design."""
    program = Program(Options(network_of(scenario)), **arguments)
    highs = program.load()
    highs.setOptionValue("mip_rel_gap", 1e-9)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    values = program.settled(np.array(highs.getSolution().col_value))
    return highs.getInfo().objective_function_value, program.flows(values)
