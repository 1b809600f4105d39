-- What both engines do to a chapter before anything else.

-- A `when` block is kept if its first paragraph, an inline expression, came out as True.
local function when(div)
  if not div.classes:includes("when") then return nil end
  local condition = pandoc.utils.stringify(div.content:remove(1))
  if condition == "False" then return {} end
  if condition ~= "True" then
    error("A `when` block must begin with True or False, not: " .. condition)
  end
  div.classes = div.classes:filter(function(class) return class ~= "when" end)
  return #div.classes == 0 and div.content or div
end

-- Columns take the width of their content, not that of the dashes in the source.
local function natural_widths(tbl)
  tbl.colspecs = tbl.colspecs:map(function(column) return { column[1] } end)
  if #tbl.colspecs > 7 then -- titles on two lines leave room for the names
    for _, cell in ipairs(tbl.head.rows[1].cells) do
      local words = cell.contents[1].content
      local _, space = words:find_if(function(word) return word.t == "Space" end)
      if space then words[space] = pandoc.LineBreak() end
    end
  end
  return tbl
end

return { { Div = when, Table = natural_widths } }
