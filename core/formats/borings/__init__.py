"""Site-investigation files: AGS and Japanese boring XML."""
