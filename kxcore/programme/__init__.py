"""Running a programme: recording what was done, and explaining a plan."""
