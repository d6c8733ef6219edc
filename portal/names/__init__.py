"""When two spellings are one name. Python decides, because each database folds case its own way."""
