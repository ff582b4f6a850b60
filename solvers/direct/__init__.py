"""The direct method: a global bound and an optimal plan without a solver. docs/proof.md gives the argument."""
