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
      - { text: Guide, href: guide/one_diary.ipynb }
      - { text: Course, href: course/overview.ipynb }
      - { text: Reference, href: reference/overview.ipynb }
      - { text: Evidence, href: evidence/simulation_study.ipynb }
  # A page's build time grows with its sidebar, so each section has its own.
  # A glob needs a * straight after its folder, or Quarto shows the folders as well.
  sidebar:
    - title: Guide
      contents:
        - guide/one_diary.ipynb
        - guide/whole_study.ipynb
        - guide/trends.ipynb
        - guide/large_networks.ipynb
        - guide/forecasts.ipynb
        - guide/files.ipynb
        - guide/coming_from.ipynb
    - title: Course
      contents:
        - course/overview.ipynb
        - section: "Part I: the paper"
          contents:
            - auto: method/paper/*0[12]_*.ipynb
            - auto: margins/*0[34]_*.ipynb
            - auto: method/paper/*{0[5-9],[1-9][0-9]}_*.ipynb
            - course/project.ipynb
        - section: "Part II: real diaries"
          contents:
            - section: Small samples
              contents: method/small_sample/*.ipynb
            - section: Margins
              contents: margins/*{0[5-9],[1-9][0-9]}_*.ipynb
            - section: Inference and missing data
              contents: method/inference/*.ipynb
            - section: Networks
              contents: method/networks/*.ipynb
            - section: Multilevel models
              contents: method/multilevel/*.ipynb
            - section: Covariates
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
      contents:
        - reference/overview.ipynb
        - reference/functions.qmd
        - reference/results.qmd
        - reference/group_results.qmd
        - reference/other_results.qmd
        - reference/margins.qmd
        - reference/studies.qmd
        - reference/errors.qmd
        - reference/command.qmd
    - title: Evidence
      contents:
        - evidence/simulation_study.ipynb
        - evidence/harder_designs.ipynb
        - evidence/groups.ipynb
        - evidence/trends.ipynb
        - evidence/networks.ipynb
        - evidence/forecasts.ipynb
        - evidence/lessons.ipynb
        - evidence/speed.ipynb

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
