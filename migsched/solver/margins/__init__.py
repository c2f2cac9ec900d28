"""With `uncertainty`: of the plans that are as good on the first level, the one that expects the least tardiness."""
