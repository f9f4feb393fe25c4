"""The words that all layers share: parameters, limits, errors, codes, columns and the instance."""
