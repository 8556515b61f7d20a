"""Exact stationary weights, from computations modulo primes."""
