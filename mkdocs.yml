site_name: dtw-mean-harness
site_description: Exact DTW means, and a benchmark that measures any averaging heuristic against them
use_directory_urls: false  # So that the site also opens from a folder. Only the search needs `mkdocs serve`.
hooks: [docs/scripts/repository_layout.py]
watch: [README.md, reports, exact, heuristics, harness]
exclude_docs: scripts/
extra_css: [docs/manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The site loads nothing from elsewhere.
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # GitHub's anchors.

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, returns_multiple_items: false, returns_named_value: false}
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: true
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - Getting started:
      - docs/install.md
      - docs/concepts.md
      - docs/choosing.md
      - docs/examples.md
  - Averaging:
      - docs/averaging.md
      - docs/python.md
      - docs/file-formats.md
      - docs/algorithms.md
  - Benchmarking:
      - docs/benchmark.md
      - docs/plugins.md
      - docs/programs.md
      - docs/paper.md
      - docs/suites.md
      - docs/ucr-archive.md
      - docs/running.md
      - docs/experiments.md
      - docs/results.md
      - docs/equal-time.md
      - docs/studies.md
      - docs/tracking.md
  - Methods:
      - docs/exact.md
      - docs/bounds.md
      - docs/windows.md
      - docs/performance.md
      - docs/open-samples.md
  - Reference:
      - docs/command-line.md
      - docs/reference/exact-package.md
      - docs/reference/heuristics-package.md
      - docs/reference/harness-package.md
      - docs/reference/analysis.md
      - docs/benchmark-files.md
      - docs/architecture.md
  - Results:
      - reports/README.md
