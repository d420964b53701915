# Nord, from github.com/nordtheme/nord (MIT).
background: "#2e3440"
surface: "#3b4252"
muted: "#4c566a"
foreground: "#d8dee9"
accent: "#88c0d0"
red: "#bf616a"
orange: "#d08770"
yellow: "#ebcb8b"
green: "#a3be8c"
cyan: "#8fbcbb"
blue: "#81a1c1"
magenta: "#b48ead"
# A theme that bat and delta have built in, or `ansi`, for which one is made from these colours.
syntax: Nord
neovim_plugin: gbprod/nord.nvim
neovim_name: nord.nvim
neovim_scheme: nord
