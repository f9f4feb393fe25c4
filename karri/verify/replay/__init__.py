"""Rebuilds every route from the logged decisions and events, and holds each step to the rules."""
