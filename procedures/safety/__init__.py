"""What makes the bench safe when the process is told to end, hangs or dies."""
