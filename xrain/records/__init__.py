"""Records of each calendar day, and their Fano factor (Majumdar, von Bomhard and Krug)."""
