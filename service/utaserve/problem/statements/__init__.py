"""What statements mean, as linear conditions on the quantities of a model."""
