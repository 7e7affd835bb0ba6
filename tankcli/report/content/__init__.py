"""What each study says, as the parts of a report."""
