"""What `sbd_lab.display` loads for a result in a notebook."""
