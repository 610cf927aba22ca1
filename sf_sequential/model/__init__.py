"""Plain values: operations, circuits, supports, schedules and errors."""
