"""Weighted least squares with any matrix, dense or sparse."""
