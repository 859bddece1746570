"""The maximum-likelihood fit."""
