"""Questions of design: how many servers, at what cost, and which model fits the data."""
