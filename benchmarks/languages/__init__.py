"""Other languages than English: errors, CPU, the choice of language, noise, names and tuning."""
