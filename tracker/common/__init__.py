"""What is not about tsunamis: errors, times, serialising, threads and files."""
