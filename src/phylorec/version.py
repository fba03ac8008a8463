"""The version of phylorec."""

VERSION = "0.1.0"
