"""One module for each section of docs/speed.md. Its `measure` gives paragraphs of Markdown."""
