# Gruvbox dark, from github.com/morhetz/gruvbox (MIT).
background: "#282828"
surface: "#3c3836"
muted: "#928374"
foreground: "#ebdbb2"
accent: "#fe8019"
red: "#fb4934"
orange: "#fe8019"
yellow: "#fabd2f"
green: "#b8bb26"
cyan: "#8ec07c"
blue: "#83a598"
magenta: "#d3869b"
# A theme that bat and delta have built in, or `ansi`, for which one is made from these colours.
syntax: gruvbox-dark
neovim_plugin: ellisonleao/gruvbox.nvim
neovim_name: gruvbox.nvim
neovim_scheme: gruvbox
