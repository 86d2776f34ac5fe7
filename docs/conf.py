"""Sphinx's settings for the site. CONTRIBUTING.md has the command that builds it."""

import sys
from pathlib import Path

from routegap import __version__

sys.path.insert(0, str(Path(__file__).with_name("site")))

project = html_title = "routegap"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages", "mathml"]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # It would turn the two hyphens of an option into a dash.
highlight_language = "text"

nb_execution_mode = "off"  # site/lessons.py runs each lesson once, together with its answers.
nb_merge_streams = True

default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"no-value": True}
napoleon_use_ivar = True
napoleon_use_param = False  # It would repeat a shared description under each of its parameters.
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site/site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
