"""How a decision is reached: the solver, the layers and the costs of coalitions."""
