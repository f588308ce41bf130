"""Two numbers for each event, m_HH and a score, neither of which changes with its m_yy."""
