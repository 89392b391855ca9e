"""Scenarios script how the exchange answers an order. Their steps use the same code as ordinary orders do."""
