"""What the methods share: the budget, the workers, and operators on schedules."""
