"""What the rows and columns of a jobs sheet mean, and the jobs that they make."""
