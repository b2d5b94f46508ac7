"""What to make of a model: uncertainty, sensitivity, value of information and audit."""
