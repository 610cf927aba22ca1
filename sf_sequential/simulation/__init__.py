"""What a program does: its channel, states, samples and loss, all read from its commands."""
