"""Results as terminal tables, CSV, JSON, JUnit and plots."""
