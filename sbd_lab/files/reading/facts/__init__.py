"""What a file states beside its readings: the temperature and the contact's area."""
