"""The rules, one module for each family. `catalogue` collects them."""
