site_name: ucray
strict: true
use_directory_urls: false  # so that the built pages also open from the disk

# This theme carries its own fonts and scripts. Its highlighter would come from the network.
theme: {name: readthedocs, highlightjs: false}
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial:
      - From a workbook to a study: tutorial.md
  - How to:
      - Use Python: python.md
      - Solve a PyPSA network: pypsa.md
      - Mend an infeasible case: infeasible.md
      - Compare variants: studies.md
      - Commit for many scenarios: scenarios.md
      - Roll through a year: rolling.md
      - Solve RTS-GMLC: rts-gmlc.md
      - Dispatch one hour: dispatch.md
      - Use a cluster: clusters.md
  - Reference:
      - commands.md
      - config.md
      - case-format.md
      - tables.md
      - case-rules.md
      - grids.md
      - reserves.md
      - budgets.md
      - workbook.md
      - report.md
      - results.md
      - methods.md
      - papers.md
      - benchmarks.md
      - architecture.md
