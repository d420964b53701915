schema_version: 1
groups:
  - name: Mac apps
    id: mac_apps
    select: multiple
    more: true
    items:
      - name: raycast
        description: Launcher with extensions and clipboard history
        only: [darwin]
        from: cask
        app: Raycast

      # The app's name changes with its version.
      - name: alfred
        description: Launcher with workflows
        only: [darwin]
        from: cask

      - name: rectangle
        description: Snaps windows into place by keyboard
        only: [darwin]
        from: cask
        app: Rectangle

      - name: aerospace
        description: Tiles windows in the manner of i3
        only: [darwin]
        from: cask:nikitabobko/tap/aerospace
        app: AeroSpace

      - name: karabiner-elements
        description: Remaps the keyboard
        only: [darwin]
        from: cask

      - name: hammerspoon
        description: Automates the desktop with Lua
        only: [darwin]
        from: cask
        app: Hammerspoon

      - name: hiddenbar
        description: Folds away icons in the menu bar
        only: [darwin]
        from: cask
        app: Hidden Bar

      - name: eul
        description: Shows load and sensors in the menu bar
        only: [darwin]
        from: cask
        app: eul

      - name: monitorcontrol
        description: Sets other displays' brightness and volume
        only: [darwin]
        from: cask
        app: MonitorControl

      - name: openinterminal
        description: Opens Finder's folder in a terminal or an editor
        only: [darwin]
        from: cask
        app: OpenInTerminal

      - name: syntax-highlight
        description: Colours source files in Quick Look
        only: [darwin]
        from: cask
        app: Syntax Highlight

      - name: keka
        description: Packs and unpacks archives
        only: [darwin]
        from: cask
        app: Keka

      - name: iina
        description: Video player built on mpv
        only: [darwin]
        from: cask
        app: IINA

      - name: skim-pdf
        description: Reads and annotates PDF files
        only: [darwin]
        from: cask:skim
        app: Skim

      - name: sketch
        description: Designs interfaces and prototypes
        only: [darwin]
        from: cask
        app: Sketch

      - name: sf-symbols
        description: Browses Apple's icons for apps
        only: [darwin]
        from: cask

      - name: gpg-suite
        description: GnuPG with a key manager and a Mail plugin
        only: [darwin]
        from: cask

      - name: basictex
        description: A small TeX Live
        only: [darwin]
        from: cask

      - name: mactex
        description: All of TeX Live, without its apps
        only: [darwin]
        from: cask:mactex-no-gui

      - name: microsoft-auto-update
        description: Updates Microsoft's apps
        only: [darwin]
        from: cask
