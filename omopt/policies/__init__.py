"""What is decided: the policies, their parameters and their default ranges."""
