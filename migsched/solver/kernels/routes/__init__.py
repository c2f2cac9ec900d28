"""The compiled part of the search for routes: plain scalar code on whole ticks."""
