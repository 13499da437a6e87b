"""Model in, Law out."""
