-- The subset of Quarto's syntax that the built-in engine takes, for plain Pandoc: numbered
-- sections, figures, tables and equations, cross-references, callouts and content for one format.
-- The input is all chapters, each in a div of class `chapter`. The output is HTML, Typst or Word.

local html, typst = FORMAT == "html", FORMAT == "typst"
local word = FORMAT == "docx"
local PAGE_BREAK = '<w:p><w:r><w:br w:type="page"/></w:r></w:p>'
local labels, known, anchors, problems = {}, {}, {}, pandoc.List()
local FLOATS = { fig = "Figure", tbl = "Table" }

-- pandoc.py finds the line of the `quoted` source, and puts the problem in words.
local function refuse(chapter, quoted, problem)
  problems:insert(table.concat({ "problem", chapter.attributes.path, quoted, problem }, "\t"))
end

local function raw(text) return pandoc.RawBlock(FORMAT, text) end
local function around(before, blocks, after)
  return pandoc.Blocks({ raw(before) }) .. pandoc.Blocks(blocks) .. pandoc.Blocks({ raw(after) })
end

local function for_this_format(div)
  if not div.classes:includes("content-visible") then return nil end
  local function ours(format) return format == FORMAT or (typst and format == "pdf") end
  local only, never = div.attributes["when-format"], div.attributes["unless-format"]
  return (not only or ours(only)) and not ours(never) and div.content or {}
end

-- A DataFrame comes as HTML. As a table it gets the book's style, and reaches the PDF.
local function from_html(block)
  if block.format ~= "html" or not block.text:match("<table.*</table>") then return nil end
  if block.text:match("quarto%-disable%-processing") then return nil end
  local tables = pandoc.Blocks({})
  pandoc.read(block.text, "html"):walk({ Table = function(tbl)
    tbl.attr = pandoc.Attr()
    tables:insert(tbl)
  end })
  return tables
end

local function take_caption(div)
  local last = div.content[#div.content]
  local is_text = last and last.t == "Para" and last.content[1].t ~= "Image"
  return is_text and div.content:remove().content or pandoc.Inlines({})
end

local function float(div, kind, label)
  local caption = pandoc.Inlines({ pandoc.Strong(label .. "."), pandoc.Space() }) .. take_caption(div)
  if word then
    local style = kind == "tbl" and "Table Caption" or "Image Caption"
    caption = pandoc.Blocks({ pandoc.Div(pandoc.Para(caption), { ["custom-style"] = style }) })
    return pandoc.Div(kind == "tbl" and caption .. div.content or div.content .. caption, div.attr)
  end
  caption = pandoc.Plain(caption)
  if typst then
    local rows = 0
    div:walk({ Table = function(tbl) rows = tbl.bodies[1] and #tbl.bodies[1].body or 0 end })
    return around("#captioned-" .. kind .. "(rows: " .. rows .. ")[", div.content, "][")
      .. pandoc.Blocks({ caption, raw("] <" .. div.identifier .. ">") })
  end
  caption = around("<figcaption>", { caption }, "</figcaption>")
  local body = kind == "tbl" and caption .. div.content or div.content .. caption
  return around('<figure id="' .. div.identifier .. '">', body, "</figure>")
end

local function callout(div)
  local kind = table.concat(div.classes, " "):match("callout%-(%a+)")
  if not kind then return nil end
  local title = div.attributes.title or kind:sub(1, 1):upper() .. kind:sub(2)
  div.content:insert(1, pandoc.Para(pandoc.Strong(title)))
  div.attributes.title = nil
  return not typst and div or around('#callout("' .. kind .. '")[', div.content, "]")
end

local function equation(formula, id, shown)
  local function inline(text) return pandoc.RawInline(FORMAT, text) end
  if typst then
    return { inline('#[#set math.equation(numbering: _ => "(' .. shown .. ')")\n'), formula, inline(" <" .. id .. ">]") }
  elseif html then
    return { pandoc.Span({ formula, pandoc.Span("(" .. shown .. ")") }, { id = id, class = "equation" }) }
  end
  formula.text = formula.text .. "\\qquad(" .. shown .. ")"
  return { pandoc.Span(formula, { id = id }) }
end

-- Pandoc leaves the label of `$$ … $$ {#eq-name}` as text.
local function with_equations(words, next_number)
  local kept = pandoc.Inlines({})
  for _, each in ipairs(words) do
    local id = each.t == "Str" and each.text:match("^{#(eq%-[^}]+)}$")
    if id and kept[1] and kept[#kept].t ~= "Math" then kept:remove() end
    kept:extend(id and kept[1] and equation(kept:remove(), id, next_number(id)) or { each })
  end
  return kept
end

local function number(chapter, counts)
  local appendix = chapter.attributes.appendix == "True"
  local prefix, within = "", { fig = 0, tbl = 0, eq = 0, section = 0 }
  local function count(table, key)
    table[key] = table[key] + 1
    return table[key]
  end
  local function define(id, label)
    if labels[id] then refuse(chapter, "#" .. id, "twice") end
    labels[id] = label
  end
  local function next_equation(id)
    local shown = prefix .. count(within, "eq")
    define(id, "Equation\u{a0}" .. shown)
    return shown
  end
  local function equations(block)
    block.content = with_equations(block.content, next_equation)
    return block
  end
  return chapter:walk({
    Para = equations,
    Plain = equations,
    Header = function(header)
      if header.classes:includes("unnumbered") or header.level > 2 then return nil end
      local shown
      if header.level == 1 then
        shown = appendix and string.char(64 + count(counts, "appendix")) or tostring(count(counts, "chapter"))
        prefix = shown .. "."
      else
        shown = prefix .. count(within, "section")
      end
      local noun = header.level == 2 and "Section" or appendix and "Appendix" or "Chapter"
      if header.identifier:match("^sec%-") then define(header.identifier, noun .. "\u{a0}" .. shown) end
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

local function note_anchor(element) anchors[element.identifier] = true end

-- An image's path is from its chapter's folder, or from the book's if it begins with a slash.
local function from_book(path, chapter)
  if path:match("^/") then return path end
  local joined, steps_up = pandoc.path.directory(chapter.attributes.path) .. "/" .. path, 1
  while steps_up > 0 do joined, steps_up = joined:gsub("[^/]+/%.%./", "", 1) end
  return "/" .. joined
end

local function resolve(chapter)
  return chapter.content:walk({
    Cite = function(cite)
      local first = cite.citations[1]
      local id = first.id:gsub("^%u", string.lower) -- Quarto's @Fig-name is @fig-name
      if labels[id] and #cite.citations == 1 and #first.suffix == 0 then
        local shown = pandoc.Inlines(labels[id]:match("[%w.]+$"))
        if #first.prefix > 0 then return pandoc.Link(first.prefix .. pandoc.Inlines("\u{a0}") .. shown, "#" .. id) end
        return pandoc.Link(first.mode == "SuppressAuthor" and shown or labels[id], "#" .. id)
      end
      for _, each in ipairs(cite.citations) do
        if not known[each.id] then refuse(chapter, "@" .. each.id, anchors[each.id] and "only_quarto" or "unresolved") end
      end
    end,
    Link = function(link)
      local anchor = link.target:match("^#(.*)")
      if anchor and not anchors[anchor] then refuse(chapter, link.target, "unresolved") end
      if link.target:match("^[^:#]*%.qmd") then refuse(chapter, link.target, "only_quarto") end
    end,
    Image = function(image)
      local written = image.src
      image.src = from_book(written, chapter):gsub("%%20", " ")
      local file <close> = io.open("." .. image.src)
      if not file then refuse(chapter, written, "no_file") end
      image.caption = pandoc.Inlines(image.attributes["fig-alt"] or image.caption)
      image.attributes = { width = image.attributes.width or "100%" }
      if word then image.src = image.src:gsub("^/", "") end
      return image
    end,
    CodeBlock = function(code)
      if not code.classes:includes("folded") then return nil end
      return around('<details class="code-fold"><summary>Code</summary>', { code }, "</details>")
    end,
    Table = function(tbl)
      if html then tbl.attributes.tabindex = "0" end
      if not typst then return tbl end
      tbl.classes:insert("typst:no-figure")
      return tbl.caption.long .. pandoc.Blocks({ tbl })
    end,
  })
end

function Pandoc(doc)
  doc = doc:walk({ Div = for_this_format, RawBlock = from_html })
  for _, reference in ipairs(pandoc.utils.references(doc)) do known[reference.id] = true end
  doc:walk({ Header = note_anchor, Div = note_anchor, Span = note_anchor, Figure = note_anchor, Image = note_anchor })
  local counts, blocks = { chapter = 0, appendix = 0 }, pandoc.Blocks({})
  for at, chapter in ipairs(doc.blocks:map(function(each) return number(each, counts) end)) do
    if not word then
      blocks:insert(raw(typst and '#part.update("' .. chapter.attributes.part .. '")' or "<!--chapter-->"))
    elseif at == 2 then -- the opening can be printed alone
      blocks:insert(pandoc.RawBlock("openxml", PAGE_BREAK))
    end
    blocks:extend(resolve(chapter))
  end
  if #problems > 0 then
    io.stderr:write(table.concat(problems, "\n"))
    os.exit(1)
  end
  doc.blocks = blocks
  return pandoc.utils.citeproc(doc)
end
