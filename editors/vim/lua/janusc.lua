-- Starts `janusc lsp` for Algol W, Fortran and Janus in Neovim 0.7 and later.

---@class JanuscOptions
---@field cmd? string[] the command and its flags
---@field on_attach? fun(client: table, buffer: integer) for keys of one's own

local M = {}

---@param _ table
---@param buffer integer
local function bind_keys(_, buffer)
  vim.bo[buffer].omnifunc = 'v:lua.vim.lsp.omnifunc'
  local keys = {
    K = vim.lsp.buf.hover,
    gd = vim.lsp.buf.definition,
    grr = vim.lsp.buf.references,
    grn = vim.lsp.buf.rename,
    gO = vim.lsp.buf.document_symbol,
  }
  for key, action in pairs(keys) do
    vim.keymap.set('n', key, function() action() end, { buffer = buffer })
  end
end

---@param options? JanuscOptions
function M.setup(options)
  local config = vim.tbl_extend('force', {
    name = 'janusc',
    cmd = { 'janusc', 'lsp' },
    on_attach = bind_keys,
  }, options or {})
  ---@type integer?
  local client

  -- All buffers share one server, so that it can follow a name from one file to another.
  ---@param event { buf: integer }
  local function attach(event)
    if vim.lsp.start then
      vim.lsp.start(config)
      return
    end
    if not (client and vim.lsp.get_client_by_id(client)) then
      client = vim.lsp.start_client(config)
    end
    if client then
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end

  vim.api.nvim_create_autocmd('FileType', {
    group = vim.api.nvim_create_augroup('janusc', {}),
    pattern = { 'algolw', 'fortran', 'janus' },
    callback = attach,
  })
end

return M
