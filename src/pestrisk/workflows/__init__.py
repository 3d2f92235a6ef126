"""What users do, each with its report."""
