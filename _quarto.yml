# The site that `nbdev-docs` builds. Paths are relative to nbs/.
# A pre-render or post-render script would stop nbdev from rendering pages in parallel.
project:
  type: website
  output-dir: _docs
  render: # the other notebooks are the internals
    - index.ipynb
    - guide/*.ipynb
    - course/*.ipynb
    - method/*/*.ipynb
    - margins/[0-9]*.ipynb
    - evidence/*.ipynb
    - reference/*.ipynb
    - reference/*.qmd

website:
  title: copulavar
  page-navigation: true
  navbar:
    background: light
    search: true
    left:
      - { text: Guide, href: guide/01_one_diary.ipynb }
      - { text: Course, href: course/overview.ipynb }
      - { text: Reference, href: reference/00_overview.ipynb }
      - { text: Evidence, href: evidence/01_simulation_study.ipynb }
  # A page's build time grows with its sidebar, so each section has its own.
  # A glob needs a * straight after its folder, or Quarto shows the folders as well.
  sidebar:
    - title: Guide
      contents: guide/*.ipynb
    - title: Course
      contents:
        - course/overview.ipynb
        - section: "Part I: the paper"
          contents:
            - auto: method/paper/*0[12]_*.ipynb
            - auto: margins/*0[34]_*.ipynb
            - auto: method/paper/*{0[5-9],[1-9][0-9]}_*.ipynb
        - section: "Part II: real diaries"
          contents:
            - section: Short series
              contents: method/short_series/*.ipynb
            - section: More margins
              contents: margins/*{0[5-9],[1-9][0-9]}_*.ipynb
            - section: Inference
              contents: method/inference/*.ipynb
            - section: Networks
              contents: method/structure/*.ipynb
            - section: Many people
              contents: method/groups/*.ipynb
            - section: Trends and covariates
              contents: method/covariates/*.ipynb
            - section: Forecasting
              contents: method/forecasting/*.ipynb
        - section: "Part III: making it fast"
          contents: method/fast/*.ipynb
        - course/teaching.ipynb
        - course/notation.ipynb
        - course/glossary.ipynb
        - course/references.ipynb
    - title: Reference
      contents: reference/*
    - title: Evidence
      contents: evidence/*.ipynb

filters: [site] # in nbs/_extensions/

format:
  html:
    theme: litera # most other themes fetch web fonts, and so need a network
    css: styles.css
    toc: true
    code-copy: true
    tbl-colwidths: false # the browser shares out the width better
    grid: { sidebar-width: 250px, body-width: 880px, margin-width: 200px }
    html-math-method:
      method: katex
      url: /site_libs/quarto-contrib/katex/ # where offline.lua puts it
