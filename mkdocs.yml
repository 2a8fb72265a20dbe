site_name: omopt
site_description: Find the cheapest way to maintain a plant of many components
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site also opens from a folder
hooks: [.ci/site_hook.py]

theme:
  name: material
  font: false  # no page asks another server for anything
  palette: { primary: white }
  features: [navigation.sections, content.code.copy]

validation:
  omitted_files: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_", "!^model_"]
            docstring_section_style: list
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }  # policies take keywords
            extensions: [.ci/site_docstrings.py]

nav:
  - Start: index.md
  - Guides:
      - app.md
      - tutorial.md
      - from-log-to-plan.md
      - schedule.md
      - meters.md
      - night-call.md
      - update.md
      - downtime.md
      - standby.md
      - condition.md
      - protection.md
      - fleets.md
      - own-policy.md
      - research.md
  - Reference:
      - model.md
      - model-condition.md
      - model-fleet.md
      - policies.md
      - tuning.md
      - studies.md
      - commands.md
      - python.md
      - api.md
      - files.md
      - tables.md
      - records.md
      - fitting.md
      - readings.md
      - cluster.md
  - Evidence:
      - performance.md
      - validation.md
  - development.md
