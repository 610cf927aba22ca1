"""From a circuit and an order to a schedule: the gate protocol and the matrix protocol."""
