"""Eight cells at once: the vector type, its mathematics and numba's set-up. No biology."""
