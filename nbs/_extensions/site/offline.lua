-- Let the pages work with no network.

-- Copy in the installed KaTeX. Quarto adds the fonts that its stylesheet names.
local function add_katex()
  local found, cli = pcall(pandoc.pipe, "sh", { "-c", 'realpath "$(command -v katex)"' }, "")
  if not found then
    io.stderr:write("The site needs `katex` on PATH. CONTRIBUTING.md says how to install it.\n")
    os.exit(1)
  end
  local files = {}
  for i, name in ipairs({ "LICENSE", "dist/katex.min.js", "dist/katex.min.css" }) do
    local path = pandoc.path.join({ pandoc.path.directory(cli), name })
    files[i] = { name = pandoc.path.filename(name), path = path }
  end
  quarto.doc.add_html_dependency({ name = "katex", resources = files })
end

-- Quarto takes any HTML output for a widget, and links to RequireJS and jQuery. Ours need neither.
local function drop_widget_scripts(raw)
  if raw.text:find("define('jquery'", 1, true) then return {} end
end

function Pandoc(doc)
  if not quarto.doc.is_format("html:js") then return end
  add_katex()
  return doc:walk({ RawBlock = drop_widget_scripts })
end
