"""The policy `lookahead`, and the induction that gives it its gains."""
