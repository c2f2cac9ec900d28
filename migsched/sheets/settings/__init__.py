"""Reads the settings that people type around the sheets. Each setting is read whole, or refused."""
