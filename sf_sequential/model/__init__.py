"""Plain values: operations, the gate table, plans, schedules and errors."""
