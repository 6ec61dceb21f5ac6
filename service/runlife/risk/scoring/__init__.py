"""The fitted parts of a model, each with how it is applied."""
