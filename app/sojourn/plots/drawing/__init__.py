"""From a picture to a file: `layout` places shapes and texts in a scene, which `svg` or `png` writes.

Nothing here is shared between pictures, so any number of threads may draw at once.
"""
