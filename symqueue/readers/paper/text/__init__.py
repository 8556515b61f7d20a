"""A LaTeX or Markdown file into the prose, headings and formulas that it sets on the page."""
