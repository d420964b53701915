# Rosé Pine, from github.com/rose-pine/neovim (MIT).
background: "#191724"
surface: "#26233a"
muted: "#6e6a86"
foreground: "#e0def4"
accent: "#ebbcba"
red: "#eb6f92"
orange: "#ebbcba"
yellow: "#f6c177"
green: "#31748f"
cyan: "#ebbcba"
blue: "#9ccfd8"
magenta: "#c4a7e7"
# A theme that bat and delta have built in, or `ansi`, for which one is made from these colours.
syntax: ansi
neovim_plugin: rose-pine/neovim
neovim_name: rose-pine
neovim_scheme: rose-pine
