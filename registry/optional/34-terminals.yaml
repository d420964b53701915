schema_version: 1
groups:
  - name: Terminals
    id: terminals
    select: multiple
    more: true
    items:
      - name: ghostty
        description: Terminal with a native look, drawn on the GPU
        from: cask pacman
        app: Ghostty

      - name: iterm2
        description: Terminal for macOS with panes and profiles
        only: [darwin]
        from: cask
        app: iTerm

      - name: warp
        description: Terminal with command blocks and an agent
        from: cask scoop:extras/warp-terminal
        app: Warp
        install:
          windows: {package: Warp.Warp, needs: [Microsoft.VCRedist.2015+.x64]}

      # Homebrew has disabled its cask.
      - name: alacritty
        description: Minimal terminal, drawn on the GPU
        from: apt dnf pacman zypper apk winget_machine:Alacritty.Alacritty scoop:extras/alacritty
        app: Alacritty
        verify: alacritty --version
        verify_windows: $env:Path += ";$env:ProgramFiles\Alacritty"; (Get-Command alacritty -ErrorAction Stop).Source

      - name: kitty
        description: Terminal with tabs, images and scripting
        from: cask apt dnf pacman zypper apk
        app: kitty
        only: [darwin, linux]
        verify: kitty --version

      - name: wezterm
        description: Terminal and multiplexer, configured in Lua
        from: cask pacman apk flatpak:org.wezfurlong.wezterm winget_machine:wez.wezterm scoop:extras/wezterm
        app: WezTerm

      - name: windows-terminal
        description: Microsoft's terminal with tabs and panes
        from: winget:Microsoft.WindowsTerminal scoop:extras/windows-terminal
        only: [windows]
