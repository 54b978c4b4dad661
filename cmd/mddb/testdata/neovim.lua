-- Drives `mddb lsp` through Neovim's own client, in a copy of testdata/tasks. It runs in Neovim 0.7 and later.
local has_schema = vim.fn.filereadable('mddb.schema.json') == 1
local root = vim.fn.getcwd()
local client, exit_code

local function want(what, got, wanted)
  if not vim.deep_equal(got, wanted) then
    error(what .. ': got ' .. vim.inspect(got) .. ', want ' .. vim.inspect(wanted), 2)
  end
end

-- await waits until a function gives what is wanted.
local function await(what, get, wanted)
  vim.wait(60000, function() return vim.deep_equal(get(), wanted) end, 5)
  want(what, get(), wanted)
end

local function edit(path)
  vim.cmd('edit ' .. vim.fn.fnameescape(path))
  vim.lsp.buf_attach_client(0, client.id)
end

local function set_line(number, text) vim.api.nvim_buf_set_lines(0, number - 1, number, true, { text }) end
local function add_line(number, text) vim.api.nvim_buf_set_lines(0, number - 1, number - 1, true, { text }) end
local function line(number) return vim.fn.getline(number) end

local function put_cursor_on(number, text)
  vim.api.nvim_win_set_cursor(0, { number, line(number):find(text, 1, true) - 1 })
end

-- marked lists the text under each diagnostic, as Neovim has placed it.
local function marked()
  local all = {}
  for _, d in ipairs(vim.diagnostic.get(0)) do
    table.insert(all, vim.diagnostic.severity[d.severity] .. ' ' .. line(d.lnum + 1):sub(d.col + 1, d.end_col))
  end
  return all
end

local function ask(method, params)
  local answer = assert(client.request_sync(method, params, 60000, 0))
  want('the error of ' .. method, answer.err, nil)
  return answer.result
end

-- complete types a line, has Neovim apply the first item that is offered at its end, and returns the line and all the items.
local function complete(number, text)
  set_line(number, text)
  vim.api.nvim_win_set_cursor(0, { number, #text })
  local items = ask('textDocument/completion', vim.lsp.util.make_position_params(0, client.offset_encoding)).items
  vim.lsp.util.apply_text_edits({ items[1].textEdit }, vim.api.nvim_get_current_buf(), client.offset_encoding)
  return line(number), items
end

local function fix(title)
  vim.ui.select = function(actions, _, choose)
    for _, entry in ipairs(actions) do
      if (entry.action or entry[2]).title == title then choose(entry) end
    end
  end
  vim.lsp.buf.code_action()
end

local function hover(number, text)
  put_cursor_on(number, text)
  return ask('textDocument/hover', vim.lsp.util.make_position_params(0, client.offset_encoding)).contents.value
end

local function test_diagnostics_and_code_actions()
  edit('dark-mode.md')
  add_line(9, 'Thé 🍵 [[nowhere]] and [[csv-export#No such heading]]')
  await('links', marked, { 'ERROR nowhere', 'WARN csv-export#No such heading' })
  set_line(9, '')
  set_line(3, 'status: opne')
  await('a value', marked, { (has_schema and 'ERROR' or 'WARN') .. ' opne' })
  put_cursor_on(3, 'opne')
  fix('Change to "open"')
  await('the mended value', function() return line(3) end, 'status: open')
  set_line(4, 'priorty: 1')
  await('a name', marked, { (has_schema and 'ERROR' or 'WARN') .. ' priorty' })
  put_cursor_on(4, 'priorty')
  fix('Change to "priority"')
  await('the mended name', function() return line(4) end, 'priority: 1')
  set_line(3, '# No status yet')
  await('a missing field', marked, has_schema and { 'ERROR ---' } or {})
  if has_schema then
    put_cursor_on(1, '---')
    fix('Add status: blocked')
    await('the added field', function() return line(7) end, 'status: blocked')
    await('no diagnostics', marked, {})
  end
end

local function test_completion()
  edit('thé nouveau.md')
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { '---', 'title: "🍵', '' })
  want('a field', complete(3, 'stat'), 'status: ')
  local done, items = complete(3, 'status: ')
  want('the commonest value', done, 'status: open')
  want('a value that only the schema knows', items[#items].label == 'blocked', has_schema)
  add_line(4, '')
  want('a tag', complete(4, 'tags: [🍵, pe'), 'tags: [🍵, perf')
  done, items = complete(4, 'needs: [theme')
  want('a reference', { done, items[1].detail }, { 'needs: [dark-mode', 'Add a dark theme' })
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { '+++', 'title = "Thé"', '', '+++', '' })
  want('a value in TOML', complete(3, 'status = o'), 'status = "open"')
  want('a tag in the body', complete(5, '🍵 #docs/'), '🍵 #docs/release')
  want('a heading', complete(5, '🍵 [[dark-mode#'), '🍵 [[dark-mode#Steps]]')
  want('a document', complete(5, '🍵 [[login'), '🍵 [[login-timeout]]')
end

local function test_hover()
  edit('upgrade-guide.md')
  local described = has_schema and 'status: text, required\n\nHow far it is.\n\nIt is one of open, done, in review, blocked.\n\n' or 'status: text\n\n'
  want('a field', hover(3, 'status'):match('^(.*)%d other documents have it: open %(%d%)'), described)
  want('a link', hover(9, 'the session bug'):match('^.*The refresh token'), 'Sessions expire after five minutes (login-timeout.md)\n\nThe refresh token')
  want('a reference', hover(6, 'dark-mode'):match('^[^\n]*'), 'Add a dark theme (dark-mode.md)')
end

local function test_definition_and_references()
  for _, way in ipairs({ { 6, 'dark-mode', 'dark-mode.md' }, { 9, 'the export', 'csv-export.md' }, { 9, 'login', 'login-timeout.md' } }) do
    edit('upgrade-guide.md')
    put_cursor_on(way[1], way[2])
    vim.lsp.buf.definition()
    await('the file of ' .. way[2], function() return vim.fn.expand('%:t') end, way[3])
  end
  for path, wanted in pairs({
    ['login-timeout.md'] = { 'thé nouveau.md:5:8', 'upgrade-guide.md:9:12' },
    ['csv-export.md'] = { 'upgrade-guide.md:6:9', 'upgrade-guide.md:9:83' },
  }) do
    edit(path)
    vim.lsp.buf.references()
    await('the references to ' .. path, function()
      return vim.tbl_map(function(e) return vim.fn.fnamemodify(vim.fn.bufname(e.bufnr), ':t') .. ':' .. e.lnum .. ':' .. e.col end, vim.fn.getqflist())
    end, wanted)
    vim.cmd('cclose')
  end
end

-- test_rename does what a file manager does. The caller then checks the saved files.
local function test_rename()
  edit('upgrade-guide.md')
  local old, new = root .. '/login-timeout.md', root .. '/archive/séance.md'
  local change = ask('workspace/willRenameFiles', { files = { { oldUri = vim.uri_from_fname(old), newUri = vim.uri_from_fname(new) } } })
  vim.lsp.util.apply_workspace_edit(change, client.offset_encoding)
  assert(os.rename(old, new))
  vim.cmd('silent wall')
end

local ok, err = xpcall(function()
  vim.o.hidden, vim.o.virtualedit = true, 'onemore'
  local capabilities = vim.lsp.protocol.make_client_capabilities()
  capabilities.workspace.fileOperations = { willRename = true }
  client = vim.lsp.get_client_by_id(vim.lsp.start_client({
    cmd = { 'mddb', 'lsp' }, root_dir = root, capabilities = capabilities, flags = { debounce_text_changes = 0 },
    on_exit = function(code) exit_code = code end,
  }))
  await('the start', function() return client.initialized end, true)
  test_diagnostics_and_code_actions()
  test_completion()
  test_hover()
  test_definition_and_references()
  test_rename()
  client.stop()
  await('the exit code', function() return exit_code end, 0)
end, debug.traceback)
io.stdout:write(ok and 'passed' or err)
vim.cmd('qall!')
