"""The knowledge base and the editor, for other systems."""
