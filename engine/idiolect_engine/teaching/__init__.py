"""Learning from a text that the speaker gave: enrolments and corrections."""
