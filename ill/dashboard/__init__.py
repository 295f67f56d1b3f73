"""The dashboard: conditions that pick out loans, and the figures that count them."""
