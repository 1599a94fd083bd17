"""The bench under an operator's hands: probing a contact, and holding a temperature."""
