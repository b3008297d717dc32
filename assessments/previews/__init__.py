"""Computing what a run would give, and storing nothing. No database: a preview gets frozen inputs, as a worker does.

Previews have processes of their own. In the site's threads they would hold the GIL against every page and could not be
stopped, and on the cluster they would take workers from runs.
"""
