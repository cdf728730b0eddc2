"""The parts of a phrase plan: where phrases end, and how they answer each other."""
