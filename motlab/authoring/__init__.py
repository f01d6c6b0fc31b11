"""Making a course: its cases, its handout and the audit. No handout holds this package."""
