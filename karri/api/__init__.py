"""The public classes, which are nothing but glue over the layers beneath."""
