"""Which release this is. Its answers say so, so raise it with every release."""

VERSION = "0.2.0"
