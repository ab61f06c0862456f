project:
  output-dir: _docs

website:
  title: "copulavar"
  site-url: "/"
  description: "Latent Gaussian (copula) vector autoregressions with analytic standard errors"
  repo-branch: main
  repo-url: ""

format-links:
  - html
  - format: commonmark
    text: Markdown
