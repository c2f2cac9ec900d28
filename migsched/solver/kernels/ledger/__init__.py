"""Times the lines of any shop for any objective, and keeps the result for each job."""
