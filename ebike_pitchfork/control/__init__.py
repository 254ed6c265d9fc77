"""The control law, its limits and its gate: values and time steps in, values out."""
