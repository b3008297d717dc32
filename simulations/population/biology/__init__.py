"""Biology and selectivity at age: their means over recent years, and the curves that can stand in for tables."""
