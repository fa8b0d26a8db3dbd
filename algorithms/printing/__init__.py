"""The dossier and the test sheets."""
