"""Whether any plan of a small shop ends by a cap. Sets of jobs are bits, and every search can pause."""
