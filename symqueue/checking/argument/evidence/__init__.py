"""Evidence of a mistake: counterexamples, slips of one token, and innocent explanations."""
