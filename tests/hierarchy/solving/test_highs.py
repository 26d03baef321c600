import signal

import numpy as np
import pytest

from hierarchy.solving.highs import Highs
from hierarchy.solving.program import LinearExpression, Program, Sparse


def test_ctrl_c_within_a_solve_is_not_taken_for_a_failure_to_retry(ctrl_c_interrupts):
    weights, values = np.random.default_rng(0).uniform(1, 9, (2, 40))
    bounds = np.array([-np.inf]), np.array([50.0]), np.zeros(40), np.ones(40)
    knapsack = Highs(Program(Sparse.of_vector(weights), *bounds, np.ones(40, dtype=bool), {}), relaxed=False)
    knapsack.set_cost(LinearExpression(-values))
    presses = [signal.SIGINT]
    knapsack._highs.cbMipInterrupt.subscribe(lambda _: presses and signal.raise_signal(presses.pop()))
    with pytest.raises(KeyboardInterrupt):
        knapsack.run(np.inf)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
