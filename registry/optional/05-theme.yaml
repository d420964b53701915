schema_version: 1
groups:
  - name: Theme
    id: theme
    select: single
    fixed: [catppuccin, tokyo-night, gruvbox, nord, rose-pine]
    items:
      - name: catppuccin
        description: Soft pastels on a dark ground
        install:
          all: {configure: true}
        verify: grep -qx catppuccin "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'catppuccin'

      - name: tokyo-night
        description: Deep blues with neon accents
        install:
          all: {configure: true}
        verify: grep -qx tokyo-night "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'tokyo-night'

      - name: gruvbox
        description: Warm retro browns and oranges
        install:
          all: {configure: true}
        verify: grep -qx gruvbox "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'gruvbox'

      - name: nord
        description: Cool, muted arctic blues
        install:
          all: {configure: true}
        verify: grep -qx nord "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'nord'

      - name: rose-pine
        description: Dusky purples, rose and gold
        install:
          all: {configure: true}
        verify: grep -qx rose-pine "${XDG_CONFIG_HOME:-$HOME/.config}/botstrap/theme"
        verify_windows: |
          $config = if ($env:XDG_CONFIG_HOME) { $env:XDG_CONFIG_HOME } else { "$HOME/.config" }
          (Get-Content "$config/botstrap/theme" -ErrorAction Stop) -eq 'rose-pine'
