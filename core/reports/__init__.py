"""Every sentence, table and figure that a reader sees."""
