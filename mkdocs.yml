site_name: bubblevis
site_description: Measure pool boiling from high-speed recordings and thermocouple logs
exclude_docs: "*.py"
hooks: [docs/hooks.py]
use_directory_urls: false

theme:
  name: material
  font: false # The site fetches nothing from the web.
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: public
            members_order: __all__
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - The first hour:
      - Install: install.md
      - Tutorial: tutorial.md
      - glossary.md
      - gallery.md
  - How to:
      - Film: filming.md
      - wrong-outlines.md
      - Teach the network: teaching.md
      - review.md
      - by-hand.md
      - top-view.md
      - bottom-view.md
      - segment.md
      - Get the heat flux: thermal.md
      - synchronisation.md
      - correlations.md
      - campaigns.md
      - figures.md
      - python.md
      - Upgrade: upgrading.md
  - Reference:
      - commands.md
      - api.md
      - rig-file.md
      - formats.md
      - logs.md
      - fluids.md
      - results.md
      - quantities.md
      - trust.md
      - correlation-reference.md
      - Methods and evidence:
          - method.md
          - network.md
          - accuracy.md
          - speed.md
          - synthetic.md
          - architecture.md
