site_name: fastrenewal
use_directory_urls: false  # So the built pages open from disk too.

theme:
  name: material
  font: false  # The site loads nothing from outside.
  features: [navigation.sections, content.code.copy]
extra_css: [style.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., kernels]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false}  # Reader options arrive as **keywords.
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Start: index.md
  - From records to a decision: start.md
  - For planners:
      - Replacement policies: policies.md
      - Fleets: fleets.md
      - What to do next: work.md
      - Forecasts: forecasts.md
      - Discounting, downtime and limits: terms.md
      - records.md
      - checks.md
      - covariates.md
      - Fitting: fitting.md
      - Files: files.md
      - Systems and spares: systems.md
  - For programmers:
      - Lifetimes: lifetimes.md
      - Adding a law: extending.md
      - Sweeps and clusters: sweeps.md
      - Start-up and compilation: start-up.md
      - API: api.md
      - Performance: performance.md
      - Architecture: architecture.md
  - For researchers:
      - The renewal function: renewal.md
      - Availability and other equations: equations.md
      - How the optimum is found: optimisation.md
      - Grid schemes: grid-schemes.md
      - Analytic methods: analytic-methods.md
      - Simulation: simulation.md
      - Studies and plots: studies.md
