"""The browser editor behind ``segcut edit``.

The page (``static/``) sends what the user does as events. `history` replays them into a drawing, `sheet`
paints that into seeds, `cutter` cuts them, and `files` keeps the results. `document` joins these, `app`
puts it behind guarded routes, and `server` listens.
"""
