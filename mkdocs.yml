site_name: memnlo_bridge
use_directory_urls: false  # so that the built site opens from a folder too
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [style.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}
hooks: [scripts/manual_reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How to:
      - Analyse your simulation: analysis.md
      - Read your files: input.md
      - Weigh and fit events: weights.md
      - Run batch jobs: batch.md
      - Describe a detector: response.md
      - Run toys: toys.md
      - Free other couplings: couplings.md
      - Add a process: own_process.md
      - Compare with MadGraph: compare.md
      - Use POWHEG: powheg.md
      - Use Cuba: integrators.md
  - Physics and validation:
      - The signal: physics.md
      - backgrounds.md
      - amplitudes.md
      - sensitivity.md
      - validation.md
      - study.md
      - performance.md
      - limits.md
  - Reference:
      - cli.md
      - card.md
      - api.md
      - code.md
