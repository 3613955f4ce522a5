"""The rules, with a module for each section of docs/rules.md."""
