# Catppuccin Mocha, from github.com/catppuccin/palette (MIT).
background: "#1e1e2e"
surface: "#313244"
muted: "#6c7086"
foreground: "#cdd6f4"
accent: "#cba6f7"
red: "#f38ba8"
orange: "#fab387"
yellow: "#f9e2af"
green: "#a6e3a1"
cyan: "#94e2d5"
blue: "#89b4fa"
magenta: "#f5c2e7"
# A theme that bat and delta have built in, or `ansi`, for which one is made from these colours.
syntax: ansi
neovim_plugin: catppuccin/nvim
neovim_name: catppuccin
neovim_scheme: catppuccin-mocha
