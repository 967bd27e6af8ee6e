"""What every topic shares: input rules, the ways through time, and labelled results."""
