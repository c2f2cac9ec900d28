"""Merges the news into the plant and its jobs. In names, "told" means given by this news, as opposed to "old"."""
