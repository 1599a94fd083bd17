"""The Probe and hold page: the bench under the operator's hands."""
