-- In the HTML of both engines, each chapter with code links to itself as a Jupyter notebook. That is
-- made from the chapter as it has just run, so it has the same text and the same parameters.
if not FORMAT:match("html") then return {} end

local ADVICE = "This chapter needs the package rates. Edit its parameters, if it has any, and run all cells. "
  .. "The text is that of the report, and does not follow your changes to the code."
local NOUNS = { fig = "Figure", tbl = "Table", eq = "Equation", sec = "the report’s section" }
local KERNEL = { name = "python3", display_name = "Python 3", language = "python" }
-- A browser ignores `download` on a page that was opened as a file, so the page holds the notebook.
local SAVE = "this.href = window.URL.createObjectURL(new Blob([decodeURIComponent(this.dataset.notebook)], {type: 'application/x-ipynb+json'}))"
local folder = (quarto and quarto.project.directory or ".") .. "/generated"

-- A notebook has no numbers for its figures and tables, so they go by their labels.
local function in_words(label)
  local kind, name = label:match("^(%a+)%-(.*)")
  local noun = kind and NOUNS[kind:lower()]
  return noun and pandoc.Inlines(noun .. " “" .. name .. "”")
end

local as_prose = {
  Cite = function(cite) return in_words(cite.citations[1].id) end,
  Str = function(word) return word.text:match("^{#eq%-.*}$") and in_words(word.text:sub(3, -2)) or nil end,
  Link = function(link) return link.target:match("^#") and link.content or nil end,
  Header = function(header) return pandoc.Header(header.level, header.content) end,
  Image = function() return {} end,
  RawBlock = function() return {} end,
}

-- The prose and the code, without the results. The code of a `when` block runs in either case.
local function flattened(blocks, into, is_shown, tags)
  for _, block in ipairs(blocks) do
    if block.t == "CodeBlock" and block.classes:includes("cell-code") then
      local attributes = { class = "cell code", tags = block.attributes.tags or tags }
      into:insert(pandoc.Div(pandoc.CodeBlock(block.text, { class = "python" }), attributes))
    elseif block.t ~= "Div" then
      if is_shown then into:extend(pandoc.Blocks({ block }):walk(as_prose)) end
    elseif not (block.classes:includes("cell-result") or block.classes:includes("cell-output")) then
      local content, holds = block.content:map(function(each) return each end), not block.classes:includes("hidden")
      if block.classes:includes("when") then holds = not pandoc.utils.stringify(content:remove(1)):match("False") end
      holds = holds and is_shown and block.attributes["unless-format"] ~= "html"
      local title = block.attributes.title or in_words(block.identifier)
      if title and holds then into:insert(pandoc.Para(pandoc.Strong(title))) end
      flattened(content, into, holds, block.attributes.tags)
    end
  end
  return into
end

-- `load_settings` has written the report's settings as Python code.
local function put_in_settings(cells, chapter)
  local file = io.open(folder .. "/" .. chapter .. ".settings.json")
  if not file then return end
  local settings = pandoc.json.decode(file:read("a"))
  file:close()
  local has_injected = cells:find_if(function(cell) return (cell.attributes.tags or ""):match("injected") end)
  for _, cell in ipairs(cells) do
    local code = cell.content[1]
    code.text = code.text:gsub("load_settings%(%)", function() return "load_settings(" .. settings.arguments .. ")" end)
    if (cell.attributes.tags or ""):match("parameters") and not has_injected then
      code.text = code.text:gsub("([%w_]+) = None", function(name) return name .. " = " .. (settings.parameters[name] or "None") end)
    end
  end
end

local function with_link(blocks, name, bibliography)
  local flat = flattened(blocks, pandoc.Blocks({ pandoc.Para(pandoc.Emph(ADVICE)) }), true)
  local cells = flat:filter(function(block) return block.t == "Div" end)
  if #cells == 0 then return blocks end
  if not blocks:find_if(function(block) return block.t == "Div" and block.classes:includes("stored") end) then put_in_settings(cells, name) end

  local doc = pandoc.utils.citeproc(pandoc.Pandoc(flat, { bibliography = bibliography, jupyter = { kernelspec = KERNEL } }))
  doc = doc:walk({ Div = function(div) return not div.classes:includes("cell") and div.content or nil end })
  local notebook = pandoc.write(doc, "ipynb", { wrap_text = "none" })
  pandoc.system.make_directory(folder, true)
  local file = assert(io.open(folder .. "/" .. name .. ".ipynb", "wb"))
  assert(file:write(notebook))
  assert(file:close())

  local encoded = notebook:gsub("[^A-Za-z0-9 .,:_()-]", function(byte) return ("%%%02X"):format(byte:byte()) end)
  local attributes = { { "download", name .. ".ipynb" }, { "data-notebook", encoded }, { "onclick", SAVE } }
  local link = pandoc.Link("Download this chapter as a Jupyter notebook", "/generated/" .. name .. ".ipynb", "", pandoc.Attr("", {}, attributes))
  local _, heading = blocks:find_if(function(block) return block.t == "Header" and block.level == 1 end)
  blocks:insert((heading or 0) + 1, pandoc.Div(pandoc.Plain(link), { class = "notebook" }))
  return blocks
end

-- Quarto filters one chapter at a time, and the built-in engine all of them, each in a div.
function Pandoc(doc)
  if quarto then
    doc.blocks = with_link(doc.blocks, pandoc.path.filename(quarto.doc.input_file):match("^[^.]*"), doc.meta.bibliography)
  else
    for _, chapter in ipairs(doc.blocks) do
      chapter.content = with_link(chapter.content, chapter.attributes.name, doc.meta.bibliography)
    end
  end
  return doc
end
