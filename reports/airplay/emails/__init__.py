"""The emails that an account may ask for."""
