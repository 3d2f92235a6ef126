"""From rearing experiments to a species file."""
