"""From pollution to m*, and from effort to inhaled dose."""
