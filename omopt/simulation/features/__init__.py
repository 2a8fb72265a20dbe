"""The optional rules of the model, a file for each. The loop knows them only as calls."""
