-- Edits a file in each language through Neovim's own client. It quits only if all is well.

local PATIENCE = 120000

---@param what string
---@param holds fun(): boolean
local function await(what, holds)
  assert(vim.wait(PATIENCE, holds, 10), what)
end

---@param found any
---@param wanted any
local function expect(found, wanted)
  assert(vim.deep_equal(found, wanted), vim.inspect(found) .. ' is not ' .. vim.inspect(wanted))
end

---@param count integer
---@return table[]
local function await_errors(count)
  await(count .. ' errors', function() return #vim.diagnostic.get(0) == count end)
  return vim.diagnostic.get(0)
end

---@param name string
---@param lines string[]
local function edit(name, lines)
  vim.fn.writefile(lines, name)
  vim.cmd('edit ' .. name)
end

---@param pattern string
local function go_to(pattern)
  assert(vim.fn.search(pattern, 'cw') > 0, pattern)
end

---@param method string
---@param more? table
---@return table
local function ask(method, more)
  local params = vim.tbl_extend('force', vim.lsp.util.make_position_params(0, 'utf-16'), more or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, PATIENCE))
  return assert(answer.result, vim.inspect(answer))
end

---@param number integer
---@param wanted string
local function await_line(number, wanted)
  await(wanted, function() return vim.fn.getline(number) == wanted end)
end

require('janusc').setup()

edit('p.alw', { 'begin logical ready;', 'ready := ¬ready and ¬redy;', 'done: goto done end.' })
expect(await_errors(1)[1].col, #'ready := ¬ready and ¬')
vim.fn.setline(2, 'ready := ¬ready and ;')
await('the new error', function()
  return vim.startswith(vim.diagnostic.get(0)[1].message, 'expected an expression')
end)
go_to([[¬\zsready]])
expect(ask('hover').contents.value, '```algolw\nlogical ready\n```\nvariable')
expect(#ask('references', { context = { includeDeclaration = false } }), 2)
expect(ask('completion')[1].label, 'done')
expect(ask('documentSymbol')[2].name, 'done')
vim.lsp.buf.rename('set')
await_line(2, 'set := ¬set and ;')
vim.fn.setline(2, 'set := ¬set;')
await_errors(0)

edit('sub.f', { '      SUBROUTINE GREET', '      GO TO 5', '      END' })
await_errors(1)
edit('main.f', { '      CALL GREET', '      X = (', '      END' })
await_errors(1)
go_to('GREET')
vim.cmd('normal gd')
await_line(1, '      SUBROUTINE GREET')
vim.lsp.buf.rename('HAIL')
await_line(1, '      SUBROUTINE HAIL')
expect(vim.fn.getbufline('main.f', 1), { '      CALL HAIL' })

edit('p.jan', { 'START P.', 'LOAF INT.', 'FINISH.' })
expect(await_errors(1)[1].lnum, 1)

vim.cmd('qall!')
