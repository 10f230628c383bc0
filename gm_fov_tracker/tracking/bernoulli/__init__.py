"""The Bernoulli filter of the paper: its Algorithm 3."""
