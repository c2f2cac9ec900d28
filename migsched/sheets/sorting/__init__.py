"""Tells the tabs and files of an import apart: by what the caller says, by their content, and by how they join."""
