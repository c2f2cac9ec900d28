"""Works out what has happened by now, from reports and from the old plan."""
