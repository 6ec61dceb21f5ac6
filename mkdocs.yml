site_name: runlife
site_dir: .cache/site
use_directory_urls: false  # so that the pages also open from a folder
hooks: [docs/hooks.py]
exclude_docs: |
  /hooks.py
  __pycache__/
watch: [README.md, service]

theme:
  name: readthedocs
  highlightjs: false  # it would come from another host
  navigation_depth: 2
extra_css: [manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: { permalink: true }
  - admonition
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [service]
          options:
            docstring_style: google
            docstring_options: { warn_missing_types: false }
            show_if_no_docstring: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            members_order: source
            show_root_heading: true
            show_root_full_path: false
            show_labels: false
            show_attribute_values: false
            separate_signature: true
            show_signature_annotations: true
            filters: ["!^_"]
            inherited_members: [to_frame, plot]

nav:
  - Start:
      - index.md
      - tutorial.md
      - commands.md
      - python.md
      - glossary.md
  - Bring your data:
      - files.md
      - records.md
      - readings.md
      - collect.md
      - corrections.md
  - Watch the wells:
      - console.md
      - condition.md
      - pump.md
      - alerts.md
      - production.md
  - Plan the work:
      - forecast.md
      - economics.md
  - Study reliability:
      - review.md
      - survival.md
      - equipment.md
  - Judge the probability:
      - risk.md
      - backtest.md
  - Run the service:
      - deployment.md
      - operations.md
      - monitoring.md
      - storage.md
      - performance.md
  - Build on it:
      - integration.md
      - architecture.md
      - development.md
  - API:  # docs/hooks.py makes these from the docstrings
      - api/tables.md
      - api/records.md
      - api/survival.md
      - api/reliability.md
      - api/forecast.md
      - api/economics.md
      - api/production.md
      - api/pump.md
      - api/monitor.md
      - api/risk.md
      - api/backtest.md
      - api/equipment.md
      - api/simulation.md
