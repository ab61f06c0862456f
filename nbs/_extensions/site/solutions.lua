-- Fold each solution, from "**Solution.**" to the next exercise or heading.

local OPEN = pandoc.RawBlock("html", '<details class="solution"><summary>Solution</summary>')
local CLOSE = pandoc.RawBlock("html", "</details>")

local function bold_opening(block)
  local first = block.t == "Para" and block.content[1]
  return first and first.t == "Strong" and pandoc.utils.stringify(first) or ""
end

function Pandoc(doc)
  local blocks, folding = pandoc.Blocks({}), false
  for _, block in ipairs(doc.blocks) do
    local opening = bold_opening(block)
    if folding and (block.t == "Header" or opening:match("^%d")) then
      blocks:insert(CLOSE)
      folding = false
    elseif not folding and opening == "Solution." then
      blocks:insert(OPEN)
      block.content:remove(1)
      folding = true
    end
    blocks:insert(block)
  end
  if folding then blocks:insert(CLOSE) end
  doc.blocks = blocks
  return doc
end
