"""Whole-genome histories after Lassalle et al. (2017), one module a step."""
