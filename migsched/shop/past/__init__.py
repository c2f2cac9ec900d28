"""What has happened before `now`: the jobs' `actual`, as operations on units."""
