# Read by both `python tools/build_site.py` and `nbdev-docs`. Paths are relative to nbs/.
project:
  type: website
  output-dir: _docs

website:
  title: copulavar
  page-navigation: true
  navbar:
    background: light
    search: true
  sidebar:
    style: floating
    contents:
      - text: Start
        href: index.ipynb
      - section: Guide
        contents: guide/*.ipynb
      - section: Course
        contents:
          - course/*.ipynb
          - section: "Part I: the paper"
            contents:
              - margins/*.ipynb
              - method/paper/*.ipynb
          - section: "Part II: real diaries"
            contents:
              - method/short_series/*.ipynb
              - method/inference/*.ipynb
              - method/structure/*.ipynb
              - method/groups/*.ipynb
              - method/covariates/*.ipynb
              - method/forecasting/*.ipynb
          - section: "Part III: making it fast"
            contents: method/fast/*.ipynb
      - section: Reference
        contents: reference/*.ipynb
      - section: Evidence
        contents: evidence/*.ipynb
      - section: Internals
        contents:
          - errors.ipynb
          - notes.ipynb
          - docstrings.ipynb
          - files/*.ipynb
          - diary/*.ipynb
          - display/*.ipynb
          - models/*.ipynb
          - report/*.ipynb
          - study.ipynb
          - cli/*.ipynb
          - top_level.ipynb

format:
  html:
    theme: litera # most other themes fetch web fonts, and so need a network
    css: styles.css
    toc: true
    code-copy: true
