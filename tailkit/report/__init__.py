"""What `tailkit analyze` does and writes: a summary, JSON, a page and a notebook."""
