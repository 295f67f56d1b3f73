"""List, form and error pages that every app's pages build on."""
