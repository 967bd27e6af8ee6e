"""One HTML page on a gauge, a network or a grid."""
