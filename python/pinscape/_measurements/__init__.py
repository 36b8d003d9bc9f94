"""Tables of measured critical currents, as the Robinson HTS database or a laboratory writes them.

`sheets` makes rows of text of a file, `blocks` finds the headers among them, `header` says what each column holds,
`layout` which columns belong together, and `table` reads their numbers. What is not understood is named in a
refusal or a warning.
"""
