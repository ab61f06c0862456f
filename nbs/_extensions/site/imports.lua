-- Fold a lesson's imports, which would otherwise stand between its opening and its picture.

local OPEN = pandoc.RawBlock("html", "<details><summary>Imports</summary>")
local CLOSE = pandoc.RawBlock("html", "</details>")
local FEW = 6 -- so many lines of imports stay in view

-- The imports with which `code` starts, and the rest of it.
local function split(code)
  local rest = code .. "\n"
  repeat
    local statement = rest:match("^from %S+ import %b()\n+")
      or rest:match("^from %S+ import [^\n]*\n+")
      or rest:match("^import [^\n]*\n+")
    rest = rest:sub(#(statement or "") + 1)
  until not statement
  return code:sub(1, #code + 1 - #rest):gsub("%s+$", ""), (rest:gsub("%s+$", ""))
end

local function code_of(block)
  local first = block and block.t == "Div" and block.classes:includes("cell") and block.content[1]
  return first and first.t == "CodeBlock" and first or nil
end

function Pandoc(doc)
  local blocks, found, cells = doc.blocks, pandoc.List(), pandoc.List()
  local start = select(2, blocks:find_if(function(block)
    return code_of(block) and split(code_of(block).text) ~= ""
  end))
  while start and code_of(blocks[start + #cells]) do
    local cell = blocks[start + #cells]
    local imports, rest = split(code_of(cell).text)
    if imports == "" then break end
    found:insert(imports)
    cells:insert({ cell = cell, rest = rest })
    if rest ~= "" then break end
  end
  local imports = table.concat(found, "\n\n")
  if select(2, imports:gsub("[^\n]+", "")) <= FEW then return nil end

  for _ = 1, #cells do blocks:remove(start) end
  local last = cells[#cells]
  if last.rest ~= "" then
    code_of(last.cell).text = last.rest
    blocks:insert(start, last.cell)
  end
  for _, block in ipairs({ CLOSE, pandoc.CodeBlock(imports, { class = "python" }), OPEN }) do
    blocks:insert(start, block)
  end
  doc.blocks = blocks
  return doc
end
