"""The likelihood of m_yy in categories: its templates, its fits, its toys and its exports."""
