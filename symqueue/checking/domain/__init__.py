"""What a claim ranges over: the values of each symbol, the conditions, and where each comes from.

The prover, the search for counterexamples and the report all read the one `Domain` made here.
"""
