schema_version: 1
groups:
  - name: Terminal editors and shells
    id: editors_and_shells
    select: multiple
    more: true
    items:
      - name: vim
        description: The classic modal editor
        from: brew apt dnf:vim-enhanced pacman zypper apk scoop
        verify: vim --version | grep '^VIM - Vi'
        verify_windows: vim --version

      - name: nano
        description: Simple editor that shows its keys
        from: brew apt dnf pacman zypper apk scoop
        # On macOS, /usr/bin/nano is Pico, which would open.
        verify: |
          [[ $OSTYPE$(command -v nano) != darwin*/usr/bin/nano ]] && nano --version
        verify_windows: nano --version

      - name: helix
        description: Modal editor with language servers built in
        from: brew apt:hx dnf apk winget:Helix.Helix scoop github:helix-editor/helix
        bins: [hx]
        verify: HOME=/dev/null XDG_CONFIG_HOME=/dev/null hx --version | grep -i '^helix'
        install:
          linux-pacman: {package: helix, links: {hx: helix}}
        verify_windows: hx --version

      - name: micro
        description: Editor with the usual Ctrl keys and a mouse
        from: brew apt dnf pacman apk winget:zyedidia.micro scoop github:micro-editor/micro
        verify: micro -version

      - name: emacs
        description: The editor that you program in Lisp
        from: brew apt:emacs-nox dnf:emacs-nw pacman:emacs-nox zypper:emacs-nox apk:emacs-nox scoop:extras/emacs
        verify: emacs --version

      - name: bash
        description: A current Bash
        from: brew apt dnf pacman zypper apk
        # macOS comes with 3.2.
        verify: bash --version | grep -E '^GNU bash, version [4-9]'

      - name: fish
        description: Shell that suggests as you type
        from: brew apt dnf pacman zypper apk
        verify: fish --version

      - name: nushell
        description: Shell whose pipes carry tables
        from: brew dnf pacman apk winget:Nushell.Nushell scoop:nu github:nushell/nushell
        bins: [nu]
        verify: nu --version

      - name: powershell
        description: Microsoft's shell, version 7
        from: brew apk winget:Microsoft.PowerShell scoop:pwsh github:PowerShell/PowerShell
        bins: [pwsh]
        # It cannot start without a cache folder.
        verify: |
          cache=$(mktemp -d) && trap 'rm -r "$cache"' EXIT && XDG_CACHE_HOME=$cache pwsh -Version
        verify_windows: pwsh -Version

      - name: zsh-autosuggestions
        description: Suggest the rest of a line from history
        from: brew apt dnf pacman apk
        requires: [zsh]
        only: [darwin, linux]
        verify: |
          ls {/usr,/usr/local,/opt/homebrew,/home/linuxbrew/.linuxbrew}/share/{,zsh/plugins/}zsh-autosuggestions/zsh-autosuggestions.zsh 2>/dev/null | grep .
        shell:
          command: zsh
          init:
            zsh: >-
              files=({/usr,/usr/local,/opt/homebrew,/home/linuxbrew/.linuxbrew}/share/{,zsh/plugins/}zsh-autosuggestions/zsh-autosuggestions.zsh(N));
              (( $#files )) && print -r "(( \$+functions[_zsh_autosuggest_start] )) || source $files[1]"

      - name: zsh-syntax-highlighting
        description: Colour the command line as you type
        from: brew apt dnf pacman apk
        requires: [zsh]
        only: [darwin, linux]
        verify: |
          ls {/usr,/usr/local,/opt/homebrew,/home/linuxbrew/.linuxbrew}/share/{,zsh/plugins/}zsh-syntax-highlighting/zsh-syntax-highlighting.zsh 2>/dev/null | grep .
        shell:
          command: zsh
          init:
            zsh: >-
              files=({/usr,/usr/local,/opt/homebrew,/home/linuxbrew/.linuxbrew}/share/{,zsh/plugins/}zsh-syntax-highlighting/zsh-syntax-highlighting.zsh(N));
              (( $#files )) && print -r "(( \$+functions[_zsh_highlight] )) || source $files[1]"

      - name: zsh-completions
        description: Tab completion for more commands in zsh
        from: brew pacman apk
        requires: [zsh]
        only: [darwin, linux]
        # Arch puts the files where zsh looks already, among zsh's own.
        verify: |
          ls {/usr,/usr/local,/opt/homebrew,/home/linuxbrew/.linuxbrew}/share/{zsh-completions,zsh/plugins/zsh-completions/src}/_* \
            /usr/share/doc/zsh-completions/README.md 2>/dev/null | grep -m1 .
        shell:
          command: zsh
          init:
            zsh: >-
              print -r 'fpath+=({/usr/local,/opt/homebrew,/home/linuxbrew/.linuxbrew}/share/zsh-completions(N)
              /usr/share/zsh/plugins/zsh-completions/src(N))'
