site_name: polars-tsa
site_description: Classical time-series analysis for Polars
site_dir: target/site
# Pages then link to files, so the site also works straight from the disk.
use_directory_urls: false

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3

exclude_docs: |
  /examples/
  /hooks.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/hooks.py]
extra_css: [manual.css]
watch: [python]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            extensions: [docs/hooks.py]
            # Only the source is read, so the manual builds without the compiled extension or the extras.
            allow_inspection: false
            docstring_style: null
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            line_length: 88
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - Installing: install.md
      - From other packages: migration.md
      - Data rules and limits: data-rules.md
  - Guides:
      - Building an ARIMA model: guide.md
      - Choosing forecasts: forecasting.md
      - Inputs and interventions: inputs.md
      - Hidden states and systems: systems.md
      - Volatility and risk: risk.md
      - Tick data: ticks.md
      - Large jobs: scale.md
      - Spark: spark.md
  - Describing series:
      - series.md
      - transforms.md
      - identification.md
      - spectra.md
      - change-points.md
      - plots.md
  - Using models:
      - Fitting and forecasting: models.md
      - status.md
      - regressors.md
      - checking.md
      - Backtests and scores: evaluation.md
  - Model families:
      - arima.md
      - auto-arima.md
      - smoothing.md
      - garch.md
      - transfer.md
      - state-space.md
      - VAR and VARMA: multivariate.md
      - Other models: other-models.md
  - API:
      - api/index.md
      - api/series.md
      - api/specs.md
      - api/models.md
      - api/expressions.md
      - api/frames.md
      - api/modules.md
  - Project:
      - Validation: validation.md
      - benchmarks.md
      - architecture.md
