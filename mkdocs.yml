site_name: pymvn and crossval
site_description: Tests of multivariate normality in Python, checked against R
site_dir: out/site
# So that the pages also open straight from the disk.
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /source/
watch: [README.md, pymvn, crossval, tools/manual_site]

theme:
  name: material
  font: false
  icon:
    logo: material/chart-bell-curve
  palette:
    primary: blue grey
    accent: blue
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]
extra:
  generator: false
extra_css: [site/style.css]
extra_javascript: [site/search.js]

hooks: [tools/manual_site/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [tools/manual_site/docstrings.py]
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            separate_signature: true
            show_root_heading: true
            show_source: false

markdown_extensions:
  - admonition
  - tables
  - toc:
      permalink: true
      # The anchors that git hosts make.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences

# tools/manual_site/hooks.py adds the API reference.
nav:
  - Home: index.md
  - Getting started:
      - check-a-manova.md
      - port-a-script.md
      - port-checks.md
      - test-in-ci.md
      - publish-a-study.md
      - data.md
      - terms.md
  - Testing data:
      - assessment.md
      - assessment-accuracy.md
      - files.md
      - choosing-a-test.md
      - p-values.md
      - real-tables.md
      - large-tables.md
      - tests.md
      - papers.md
      - one-and-two-variables.md
      - equal-covariances.md
      - porting.md
  - Checks and studies:
      - verify.md
      - own-references.md
      - getting-r.md
      - systems.md
      - differences.md
      - power-studies.md
      - laws.md
      - study-reports.md
      - clusters.md
      - sample-size.md
      - reproductions.md
  - The project:
      - performance.md
      - upgrading.md
      - extending.md
      - development.md
