site_name: xrain
site_description: Statistics of daily rainfall for xarray
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false
markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
hooks:
  - docs/hooks/reference.py
  - docs/hooks/tutorial.py
exclude_docs: /hooks/
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            heading_level: 3
            separate_signature: true
nav:
  - Tutorial: index.md
  - questions.md
  - Topics:
      - storms.md
      - warming.md
      - drought.md
      - annual.md
      - records.md
      - amounts.md
      - trends.md
      - urn.md
      - comparison.md
      - ensembles.md
      - recipes.md
      - papers.md
  - Data in:
      - input.md
      - stations.md
      - products.md
      - archives.md
  - Answers out:
      - results.md
      - figures.md
      - cli.md
  - About:
      - reference.md
      - methods.md
      - measurements.md
      - architecture.md
