"""What an assessment holds, and what each number in it or computed from it measures."""
