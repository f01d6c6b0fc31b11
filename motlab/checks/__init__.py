"""The checks: how a submission is called, and how its answers are judged."""
