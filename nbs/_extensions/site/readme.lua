-- Adapt nbs/index.ipynb to its place as README.md, one folder up.

local function relink(link)
  if link.target:match("^%a+:") or link.target:match("^#") then return end
  link.target = "nbs/" .. link.target
  return link
end

-- Quarto would lose both a picture's description and the subtitle.
local function describe(image)
  local alt = image.attributes["fig-alt"] or ""
  return pandoc.RawInline("markdown", ("![%s](%s)"):format(alt, image.src))
end

function Pandoc(doc)
  if not quarto.doc.is_format("gfm") then return end
  doc.blocks:insert(1, pandoc.BlockQuote(pandoc.Para(doc.meta.description)))
  return doc:walk({ Link = relink, Image = describe })
end
