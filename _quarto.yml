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
      - index.ipynb
      - section: The method
        contents: method/*.ipynb
      - section: The library
        contents: library/*.ipynb
      - section: Examples
        contents: examples/*.ipynb

format:
  html:
    theme: litera # most other themes fetch web fonts, and so need a network
    css: styles.css
    toc: true
    code-copy: true
