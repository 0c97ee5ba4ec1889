# The manual's site, which Zensical builds from docs/.
site_name: LPS Explorer
site_description: Ordinal regression for Likert survey answers, with curves and honest uncertainty.
site_dir: build/site
exclude_docs: /tools/

nav:
  - Home: README.md
  - Install: install.md
  - Walk-throughs:
      - Explain one question: walkthroughs/one-question.md
      - A thesis: walkthroughs/thesis.md
      - A poll's crosstabs: walkthroughs/poll.md
      - Countries and panels: walkthroughs/countries.md
      - For a lecturer: walkthroughs/teaching.md
  - Reference:
      - reading-results.md
      - data.md
      - explore.md
      - missing.md
      - panels.md
      - documents.md
      - analysis-file.md
      - api.md
      - hosting.md
  - Background:
      - method.md
      - reproducing-the-paper.md
      - accuracy-and-speed.md
      - architecture.md

# With --strict, a broken link or anchor fails the build.
validation:
  invalid_links: true
  invalid_link_anchors: true

theme:
  font: false # or every page would fetch its fonts from Google
  icon:
    logo: lucide/chart-spline
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 4

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/tools/docstrings.py]
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_toc_entry: false
            show_source: false
            filters: ["!^_", "!^spec$"]
