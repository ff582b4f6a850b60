"""What a plant and a plan are, what a plan costs, and the Pyomo model."""
