-- Replace <div class="from-docstrings"> with what reference.py prints for this page.
-- nbdev's own .qmd.py scripts would be cached, and so would miss a change to a docstring.

function Div(div)
  if not div.classes:includes("from-docstrings") then return end
  local script = quarto.utils.resolve_path("reference") -- nbdev's copy has lost its .py
  local page = pandoc.path.split_extension(pandoc.path.filename(quarto.doc.input_file))
  local text = pandoc.pipe("python", { "-X", "utf8", script, page }, "")
  return pandoc.read(text, "markdown-smart").blocks -- quotes stay as they are typed
end
