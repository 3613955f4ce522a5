"""The nouns: values, bulletins, entities, changes and states."""
