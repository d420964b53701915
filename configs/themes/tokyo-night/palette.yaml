# Tokyo Night, from github.com/folke/tokyonight.nvim (Apache-2.0).
background: "#1a1b26"
surface: "#292e42"
muted: "#565f89"
foreground: "#c0caf5"
accent: "#7aa2f7"
red: "#f7768e"
orange: "#ff9e64"
yellow: "#e0af68"
green: "#9ece6a"
cyan: "#7dcfff"
blue: "#7aa2f7"
magenta: "#bb9af7"
# A theme that bat and delta have built in, or `ansi`, for which one is made from these colours.
syntax: ansi
neovim_plugin: folke/tokyonight.nvim
neovim_name: tokyonight.nvim
neovim_scheme: tokyonight-night
