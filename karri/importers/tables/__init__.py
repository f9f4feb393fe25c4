"""Tables as people save them, brought to one form: text columns under karri's own names."""
