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
          - course/overview.ipynb
          - section: "Part I: the paper"
            contents:
              - method/paper/01_ordinary_var.ipynb
              - method/paper/02_by_hand.ipynb
              - margins/03_staircase.ipynb
              - margins/04_paper_margins.ipynb
              - method/paper/0[5-9]*.ipynb
              - method/paper/1*.ipynb
          - section: "Part II: real diaries"
            contents:
              - method/small_sample/*.ipynb
              - margins/0[5-8]*.ipynb
              - method/inference/*.ipynb
              - method/networks/*.ipynb
              - method/multilevel/*.ipynb
              - method/covariates/*.ipynb
              - method/forecasting/*.ipynb
          - section: "Part III: making it fast"
            contents: method/fast/*.ipynb
          - course/teaching.ipynb
          - course/notation.ipynb
          - course/glossary.ipynb
          - course/references.ipynb
      - section: Reference
        contents: reference/*.ipynb
      - section: Evidence
        contents: evidence/*.ipynb
      - section: Internals
        contents:
          - errors.ipynb
          - notes.ipynb
          - docstrings.ipynb
          - margins/09_all.ipynb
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
