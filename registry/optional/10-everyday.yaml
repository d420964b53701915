schema_version: 1
groups:
  - name: Everyday programs
    id: everyday
    select: multiple
    more: true
    items:
      - name: wget
        description: Download files over HTTP and FTP
        from: brew apt dnf:wget2-wget pacman zypper apk winget:JernejSimoncic.Wget scoop
        verify: wget --version | grep '^GNU Wget'
        # In Windows PowerShell, plain `wget` is an alias of Invoke-WebRequest.
        verify_windows: wget.exe --version

      - name: tmux
        description: Terminal multiplexer, whose sessions outlive the window
        from: brew apt dnf pacman zypper apk github:tmux/tmux-builds
        verify: tmux -V
        only: [darwin, linux]

      - name: screen
        description: GNU's detachable terminal sessions
        from: brew apt dnf pacman zypper apk
        verify: screen --version | grep '^Screen version'

      - name: tree
        description: Show a folder's contents as a tree
        from: brew apt dnf pacman zypper apk
        verify: tree --version
        # Windows has an unrelated program of this name.
        only: [darwin, linux]

      - name: rsync
        description: Copy only what changed, here or over SSH
        from: brew apt dnf pacman zypper apk
        # macOS comes with openrsync, or with a version from 2006.
        verify: rsync --version | grep -E '^rsync +version [3-9]'

      - name: coreutils
        description: GNU ls, cp, date and the rest
        from: brew apt dnf pacman zypper apk
        verify: |
          { gls --version || ls --version; } 2>/dev/null | grep coreutils

      - name: findutils
        description: GNU find and xargs
        from: brew apt dnf pacman zypper apk
        bins: [gfind, gxargs]
        verify: |
          { gfind --version || find --version; } 2>/dev/null | grep '(GNU findutils)'

      - name: moreutils
        description: sponge, ts, vidir and other pipe helpers
        from: brew apt dnf pacman zypper apk
        bins: [sponge, vidir, vipe, chronic]
        verify: command -v sponge && command -v vidir

      - name: watch
        description: Rerun a command and show its output
        from: brew apt:procps dnf:procps-ng pacman:procps-ng zypper:procps apk:procps-ng
        verify: watch --version | grep procps

      - name: less
        description: Page through long output
        from: brew apt dnf pacman zypper apk winget:jftuga.less scoop
        verify: less --version

      - name: pv
        description: Progress bar for a pipe
        from: brew apt dnf pacman zypper apk
        verify: pv --version

      - name: parallel
        description: Run shell jobs on all cores
        from: brew apt dnf pacman zypper:gnu_parallel apk
        # moreutils has another program of this name.
        verify: parallel --version | grep '^GNU parallel [0-9]'

      - name: tldr
        description: Short examples for common commands
        from: brew:tealdeer apt:tealdeer pacman:tealdeer winget:dbrgn.tealdeer scoop:tealdeer github:tealdeer-rs/tealdeer
        verify: tldr --version
        also_named: [tealdeer]

      - name: direnv
        description: Set environment variables for each folder
        from: brew apt dnf pacman zypper apk winget:direnv.direnv scoop github:direnv/direnv
        verify: DIRENV_CONFIG=/dev/null direnv version
        verify_windows: direnv version
        shell:
          init:
            bash: direnv hook bash
            zsh: direnv hook zsh
            fish: direnv hook fish
            powershell: if ($PSVersionTable.PSVersion -ge '7.2') { direnv hook pwsh }

      - name: atuin
        description: Searchable shell history in a database
        from: brew apt dnf pacman apk winget:Atuinsh.Atuin scoop github:atuinsh/atuin
        verify: atuin --version
        shell:
          init:
            zsh: atuin init zsh
            fish: atuin init fish
        note: atuin is set up for zsh and fish. For another shell, see `atuin init --help`.

      - name: thefuck
        description: Correct the command that you just mistyped
        from: brew apt dnf pacman
        # Even --version makes a settings file.
        verify: command -v thefuck
        shell:
          init:
            bash: thefuck --alias
            zsh: thefuck --alias
            fish: thefuck --alias

      - name: stow
        description: Link dotfiles into place from one folder
        from: brew apt dnf pacman zypper apk
        verify: stow --version

      - name: chezmoi
        description: Keep dotfiles in step across machines
        from: brew dnf pacman apk winget:twpayne.chezmoi scoop github:twpayne/chezmoi
        verify: chezmoi --version

      - name: yadm
        description: Keep dotfiles in git, with the home as the work tree
        from: brew apt pacman apk
        verify: command -v yadm

      - name: hyperfine
        description: Time commands and compare them
        from: brew apt dnf pacman apk winget:sharkdp.hyperfine scoop github:sharkdp/hyperfine
        verify: hyperfine --version

      - name: entr
        description: Rerun a command when listed files change
        from: brew apt dnf pacman zypper apk
        verify: command -v entr

      - name: watchexec
        description: Rerun a command when a project changes
        from: brew pacman apk scoop github:watchexec/watchexec
        verify: watchexec --version

      - name: watchman
        description: File-watching service for build tools
        from: brew winget:facebook.watchman scoop
        verify: watchman --version

      - name: figlet
        description: Write text in large ASCII letters
        from: brew apt dnf pacman zypper apk scoop
        verify: figlet -v

      - name: trash
        description: Move files to the bin instead of deleting
        from: brew apt:trash-cli dnf:trash-cli pacman:trash-cli apk:trash-cli
        verify: trash-put --version 2>/dev/null || command -v trash
        also_named: [trash-cli]

      - name: wl-clipboard
        description: Copy and paste from a Wayland terminal
        from: apt dnf pacman zypper apk
        bins: [wl-copy, wl-paste]
        verify: wl-copy --version
        only: [linux]

      - name: xclip
        description: Copy and paste from an X11 terminal
        from: apt dnf pacman zypper apk
        verify: xclip -version
        only: [linux]

      - name: terminal-notifier
        description: Post macOS notifications from scripts
        from: brew
        verify: command -v terminal-notifier
        only: [darwin]
