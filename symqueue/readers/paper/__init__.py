"""Papers in LaTeX or Markdown."""
