"""Array maths on NumPy and SciPy alone. Everything here treats large values as harmful."""
