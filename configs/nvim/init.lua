-- A start with LazyVim, placed by botstrap. It is yours to edit; add plugins under lua/plugins/.
local manager = vim.fn.stdpath("data") .. "/lazy/lazy.nvim"

if vim.fn.isdirectory(manager) == 0 then
  local source = "https://github.com/folke/lazy.nvim"
  local fetched = vim.fn.executable("git") == 1
    and vim.system({ "git", "clone", "--branch", "stable", "--filter", "blob:none", source, manager }):wait().code == 0
  if not fetched then
    vim.notify("LazyVim could not be fetched, so this is plain Neovim until the next start.", vim.log.levels.WARN)
    return
  end
end

vim.opt.runtimepath:prepend(manager)
require("lazy").setup({
  { "LazyVim/LazyVim", import = "lazyvim.plugins" },
  { import = "plugins" },
})
