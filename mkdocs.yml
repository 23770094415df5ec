# The site is built and read with no network: open site/index.html after `make docs`.
site_name: oacdist
use_directory_urls: false
exclude_docs: /tools/*.py
watch: [oacdist, README.md, CHANGELOG.md]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: blue grey
extra_css: [tools/style.css]

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

hooks:
  - docs/tools/repository.py
  - docs/tools/reference.py
  - docs/tools/mathematics.py

markdown_extensions:
  - pymdownx.arithmatex: {generic: true, tex_inline_wrap: ["", ""], tex_block_wrap: ["", ""]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: null
            extensions: [docs/tools/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Overview: index.md
  - tutorial.md
  - Guides:
      - guides/methods.md
      - guides/sweeps.md
      - guides/error-rates.md
      - guides/own-ideas.md
      - guides/figures-and-tables.md
      - guides/published-curves.md
      - guides/stores.md
      - guides/clusters.md
      - guides/slurm.md
      - guides/kubernetes.md
  - Explanations:
      - explanations/concepts.md
      - explanations/tails.md
      - explanations/register.md
      - explanations/register-spectrum.md
      - explanations/biased.md
      - explanations/alphabets.md
      - explanations/marks.md
      - explanations/algorithms.md
      - explanations/half-rate.md
      - explanations/long-codes.md
      - explanations/transfer.md
      - explanations/sampled.md
      - explanations/decoding.md
      - explanations/rivals.md
      - explanations/ccs.md
      - explanations/paper.md
      - records.md
      - explanations/performance.md
  - Reference:
      - reference/keys.md
      - reference/commands.md
      - reference/python.md
      - reference/store-format.md
  - Project:
      - architecture.md
      - changelog.md
