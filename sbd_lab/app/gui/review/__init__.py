"""The Review page: a second look at a run, or at anyone's files."""
