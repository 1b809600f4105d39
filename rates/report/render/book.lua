-- The subset of Quarto's syntax that the chapters use, for plain Pandoc: numbered sections,
-- figures and tables, cross-references, callouts and content for one format.
-- The input is all chapters, each in a div of class `chapter`.

local html = FORMAT:match("html") ~= nil
local labels, known, problems = {}, {}, pandoc.List()
local FLOATS = { fig = "Figure", tbl = "Table" }

local function raw(text) return pandoc.RawBlock(html and "html" or "typst", text) end
local function around(before, blocks, after)
  return pandoc.Blocks({ raw(before) }) .. pandoc.Blocks(blocks) .. pandoc.Blocks({ raw(after) })
end

local function for_this_format(div)
  if not div.classes:includes("content-visible") then return nil end
  local only, never = div.attributes["when-format"], div.attributes["unless-format"]
  local format = html and "html" or "typst"
  return (only or format) == format and never ~= format and div.content or {}
end

local function float(div, kind, label)
  local caption = div.content:remove()
  caption = pandoc.Plain(pandoc.Inlines({ pandoc.Strong(label .. "."), pandoc.Space() }) .. caption.content)
  if not html then
    local rows = 0
    div:walk({ Table = function(tbl) rows = #tbl.bodies[1].body end })
    return around("#captioned-" .. kind .. "(rows: " .. rows .. ")[", div.content, "][")
      .. pandoc.Blocks({ caption, raw("] <" .. div.identifier .. ">") })
  end
  caption = around("<figcaption>", { caption }, "</figcaption>")
  local body = kind == "tbl" and caption .. div.content or div.content .. caption
  return around('<figure id="' .. div.identifier .. '">', body, "</figure>")
end

local function callout(div)
  local kind = (div.classes[1] or ""):match("^callout%-(.*)")
  if not kind then return nil end
  div.content:insert(1, pandoc.Para(pandoc.Strong(div.attributes.title)))
  div.attributes.title = nil
  return html and div or around('#callout("' .. kind .. '")[', div.content, "]")
end

local function number(chapter, counts)
  local appendix = chapter.attributes.appendix == "True"
  local prefix, within = "", { fig = 0, tbl = 0, section = 0 }
  local function count(table, key)
    table[key] = table[key] + 1
    return table[key]
  end
  local function define(id, label)
    if labels[id] then problems:insert(chapter.attributes.path .. " defines #" .. id .. " a second time") end
    labels[id] = label
  end
  return chapter:walk({
    Header = function(header)
      if header.classes:includes("unnumbered") or header.level > 2 then return nil end
      local shown
      if header.level == 1 then
        shown = appendix and string.char(64 + count(counts, "appendix")) or tostring(count(counts, "chapter"))
        prefix = shown .. "."
      else
        shown = prefix .. count(within, "section")
      end
      local word = header.level == 2 and "Section" or appendix and "Appendix" or "Chapter"
      if header.identifier:match("^sec%-") then define(header.identifier, word .. "\u{a0}" .. shown) end
      header.content = pandoc.Inlines({ pandoc.Span(shown, { class = "number" }), pandoc.Str("\u{2002}") }) .. header.content
      return header
    end,
    Div = function(div)
      local kind = div.identifier:match("^(%a+)%-")
      if not FLOATS[kind] then return callout(div) end
      define(div.identifier, FLOATS[kind] .. "\u{a0}" .. prefix .. count(within, kind))
      return float(div, kind, labels[div.identifier])
    end,
  })
end

local function resolve(chapter)
  return chapter.content:walk({
    Cite = function(cite)
      local first = cite.citations[1].id
      if labels[first] and #cite.citations == 1 then return pandoc.Link(labels[first], "#" .. first) end
      for _, each in ipairs(cite.citations) do
        if not known[each.id] then
          problems:insert(chapter.attributes.path .. " has the unresolved reference @" .. each.id)
        end
      end
    end,
    Image = function(image)
      image.caption, image.attributes = pandoc.Inlines(image.attributes["fig-alt"] or ""), { width = "100%" }
      return image
    end,
    Table = function(tbl)
      if html then tbl.attributes.tabindex = "0" else tbl.classes:insert("typst:no-figure") end
      return tbl
    end,
  })
end

function Pandoc(doc)
  doc = doc:walk({ Div = for_this_format })
  for _, reference in ipairs(pandoc.utils.references(doc)) do known[reference.id] = true end
  local counts, blocks = { chapter = 0, appendix = 0 }, pandoc.Blocks({})
  for _, chapter in ipairs(doc.blocks:map(function(each) return number(each, counts) end)) do
    blocks:insert(raw(html and "<!--chapter-->" or '#part.update("' .. chapter.attributes.part .. '")'))
    blocks:extend(resolve(chapter))
  end
  if #problems > 0 then
    io.stderr:write("The chapter " .. table.concat(problems, ". The chapter ") .. ".")
    os.exit(1)
  end
  doc.blocks = blocks
  return pandoc.utils.citeproc(doc)
end
