"""The version of this release. Answers name it, so raise it with every release."""

VERSION = "0.2.0"
