-- What both engines do to a chapter that has run.

local html, typst = FORMAT:match("html") ~= nil, FORMAT == "typst"

local function is_code(block) return block.t == "CodeBlock" and block.classes:includes("cell-code") end
local function is_float(div) return div.identifier:match("^fig%-") or div.identifier:match("^tbl%-") end

local function read(name)
  local file = io.open((quarto and quarto.project.directory or ".") .. "/" .. name, "rb")
  if not file then return nil end
  local text = file:read("a")
  file:close()
  return text
end

-- A `when` block is kept if its first paragraph, an inline expression, came out as True.
local function when(div)
  local condition = pandoc.utils.stringify(div.content:remove(1)):gsub("^np%.(%a+)_$", "%1")
  if condition == "False" then return {} end
  if condition ~= "True" then error("A `when` block must begin with True or False, not: " .. condition) end
  div.classes = div.classes:filter(function(class) return class ~= "when" end)
  return #div.classes == 0 and div.content or div
end

local function divs(div)
  if div.classes:includes("when") then return when(div) end
  if div.classes:includes("hidden") and table.concat(div.classes):match("cell") then return {} end
  if div.classes:includes("cell-result") then return div.content end
  if is_float(div) then -- a cell's code goes above its figure or table
    local code = div.content:filter(is_code)
    div.content = div.content:filter(function(block) return not is_code(block) end)
    return code .. { div }
  end
end

local function code(block)
  if block.classes:includes("hidden") or (block.classes:includes("folded") and not html) then return {} end
end

-- A link to a file that a chapter wrote is for the HTML alone. A page is shown in its link's place.
local function generated_file(paragraph)
  local link = #paragraph.content == 1 and paragraph.content[1]
  if not (link and link.t == "Link" and link.target:match("^generated/")) then return nil end
  if not html then return {} end
  if link.target:match("%.html$") then
    return pandoc.RawBlock("html", (read(link.target):gsub(' src="', ' src="/generated/')))
  end
  link.target = "/" .. link.target
  return paragraph
end

-- The PDF shows a chapter's figure as vectors, and the HTML links to them.
local function drawn_figure(paragraph)
  local image = #paragraph.content == 1 and paragraph.content[1]
  if not (image and image.t == "Image" and image.attributes["fig-alt"] and image.src:match("^/.*%.png$")) then return nil end
  local svg = image.src:gsub("png$", "svg")
  if not read(svg) then return nil end
  if typst then image.src = svg end
  if not html then return pandoc.Para(image) end
  local link = pandoc.Link("Enlarge, or save as a vector file (SVG)", svg, "", { class = "vector" })
  return pandoc.Div({ pandoc.Div(pandoc.Plain(pandoc.Link(image, svg)), { class = "drawing" }), pandoc.Plain(link) })
end

-- At the start of a line or a bracket, Typst would take these for a list, a heading or a term.
local function as_text(words)
  local changed = false
  for at = #words, 1, -1 do
    local opens = at == 1 or words[at - 1].t == "LineBreak" or words[at - 1].t == "SoftBreak"
    local text = opens and words[at].t == "Str" and words[at].text
    if text and (text:match("^[-+/]$") or text:match("^=+$") or text:match("^%d+%.$")) then
      words:insert(at, pandoc.RawInline("typst", "#{}"))
      changed = true
    end
  end
  return changed and words or nil
end

-- Nor may it join dots into an ellipsis, or hyphens into a dash.
local function marks_as_text(word)
  if not (word.text:find("...", 1, true) or word.text:find("--", 1, true)) then return nil end
  local pieces = pandoc.Inlines({})
  for before, mark in word.text:gmatch("([^.-]*)([.-]?)") do
    pieces:extend({ pandoc.Str(before), pandoc.RawInline("typst", (mark:gsub(".", "\\%0"))) })
  end
  return pieces
end

-- Columns take the width of their content, not that of the dashes in the source.
local function natural_widths(tbl)
  tbl.colspecs = tbl.colspecs:map(function(column) return { column[1] } end)
  if FORMAT == "docx" then -- Word would else choose widths that break the names
    local lengths, total = tbl.colspecs:map(function() return 7 end), 0
    for _, row in ipairs(tbl.bodies[1] and tbl.bodies[1].body or {}) do
      for at, cell in ipairs(row.cells) do
        lengths[at] = math.max(lengths[at], math.min(utf8.len(pandoc.utils.stringify(cell.contents)), 40))
      end
    end
    for _, length in ipairs(lengths) do total = total + length + 3 end
    for at, column in ipairs(tbl.colspecs) do column[2] = (lengths[at] + 3) / total end
  end
  if #tbl.colspecs > 7 and tbl.head.rows[1] then -- titles on two lines leave room for the names
    for _, cell in ipairs(tbl.head.rows[1].cells) do
      local words = cell.contents[1] and cell.contents[1].content or pandoc.Inlines({})
      local _, space = words:find_if(function(word) return word.t == "Space" end)
      if space then words[space] = pandoc.LineBreak() end
    end
  end
  return tbl
end

-- A figure or table of a stored chapter says so itself, as its notice may be pages away.
local stored = false
local mark_stored = {
  traverse = "topdown",
  Header = function(header) stored = stored and header.level > 1 end,
  Div = function(div)
    stored = stored or div.classes:includes("stored")
    local caption = div.content[#div.content]
    if stored and is_float(div) and caption.t == "Para" then
      caption.content:extend({ pandoc.Space(), pandoc.Emph("Stored result, under the papers’ settings.") })
      return div, false
    end
  end,
}

return {
  { Div = divs, CodeBlock = code, Para = generated_file, Table = natural_widths },
  mark_stored,
  { Para = drawn_figure, Inlines = typst and as_text or nil, Str = typst and marks_as_text or nil },
}
