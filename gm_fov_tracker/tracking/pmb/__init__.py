"""A Poisson multi-Bernoulli filter over class, size, motion mode and position. docs/method.md states its model."""
