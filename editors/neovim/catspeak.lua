-- For Neovim 0.7 or later. Copy this file to ~/.config/nvim/plugin/.
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.meow",
  callback = function()
    vim.bo.filetype = "catspeak"
    vim.bo.commentstring = "-- %s"
    -- It highlights from Neovim 0.9 on, if the grammar is installed.
    pcall(vim.treesitter.start, 0, "catspeak")
    local api = vim.fn.findfile("catspeak-api.ron", ".;")
    local root = api ~= "" and vim.fn.fnamemodify(api, ":p:h") or vim.fn.getcwd()
    local server = { name = "catspeak", cmd = { "catspeak", "lsp" }, root_dir = root }
    if vim.lsp.start then
      vim.lsp.start(server)
    else -- Neovim 0.7
      client = client or vim.lsp.start_client(server)
      vim.lsp.buf_attach_client(0, client)
    end
  end,
})
