"""The mathematics as plain data: expressions, models, sections and defining systems."""
