"""The urn model of dry spells: fit, forecast and generator (Morelli and Santangelo)."""
