"""The five papers' published tables, and the studies that rerun them."""
