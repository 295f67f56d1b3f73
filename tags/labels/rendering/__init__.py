"""A label as a design, a layout, a bitmap and a PDF. No Django, no database."""
