"""Design rainfall where there is no gauge, from the fits of the gauges around."""
