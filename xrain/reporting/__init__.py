"""What people hand on: one HTML page on a gauge, a network or a grid, and a result's workbook."""
